/* Splits what a modem sent into bursts, by the signal alone. */
#ifndef BURST_H_
#define BURST_H_

#include "modem.h"

enum { SYNC_SAMPLES = 2080, MESSAGE_SAMPLES = 3200, VERSIONS = 8, FAST_FRAMES = 66, ROBUST_FRAMES = 116 };
enum { MAX_BURSTS = MAX_SAMPLES / SYNC_SAMPLES + 1 };

typedef enum { START, NACK, ACK, SEND, HLACK, FAST_MSD, ROBUST_MSD, UNKNOWN } Kind;

typedef struct {
    Kind kind;
    const Int16 *pcm;
    int start;
    int length; /* up to the last sound before the next burst */
} Burst;

/* Returns how many there are. Sound before the first sync frame is a burst of unknown kind. */
int split(const Trace *trace, Burst bursts[MAX_BURSTS]);
const char *kind_name(Kind kind);
/* Names the field that holds a sample. The text lasts until the next call. */
const char *locate(Kind kind, int sample);

#endif
