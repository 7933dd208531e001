/* Keeps the vehicle's record in flash, so that a power cut at any moment leaves the old one or the new one. */
#ifndef STORE_H_
#define STORE_H_

#include <ecall_modem.h>

typedef struct {
    unsigned char bytes[ECALL_RECORD_BYTES];
    unsigned long rtc; /* When it was stored. */
} Record;

/* Returns 1 with the latest record, or 0 if there is none. Call it first after a reset. */
int store_load(Record *record);
void store_save(const Record *record);
void store_erase(void);

#endif
