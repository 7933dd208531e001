/* A modem behind the drop-in API, loaded from a shared library, and the trace of what it did. */
#ifndef MODEM_H_
#define MODEM_H_

#include "modemx.h"
#include <stdbool.h>

enum { MAX_FRAMES = 3000, MAX_SAMPLES = MAX_FRAMES * PCM_LENGTH, MAX_EVENTS = 256, NONE = -1 };
enum { EXIT_DIFFERENT = 1, EXIT_UNUSABLE = 2 };

typedef enum { IVS, PSAP } End;

typedef struct {
    void (*ivs_reset)(const Ord8 *, int), (*psap_reset)(void), (*psap_send_hlack)(Ord8);
    void (*send_start[2])(void), (*process[2])(Int16 *);
} Modem;

/* What the application asks of the two ends. */
typedef struct {
    const Ord8 *msd;
    int msd_length;
    End opener; /* the IVS pushes, the PSAP pulls */
    int hlack;  /* or NONE */
} Request;

typedef struct {
    const Modem *modem;
    End end;
    Request request;
    int frames;
    Int16 heard[MAX_SAMPLES], sent[MAX_SAMPLES];
    struct { int code, frame; } events[MAX_EVENTS];
    int event_count;
    /* Calls of PsapReceiveMsd or IvsReceiveHlack, and what the last one brought. */
    int deliveries, delivery_frame, msd_length, hlack;
    Ord8 msd[MSD_MAX_LENGTH];
} Trace;

Modem load_modem(const char *path);
void begin(Trace *trace, const Modem *modem, End end, Request request);
/* Gives the modem one frame and returns the frame it sends. */
const Int16 *step(Trace *trace, const Int16 *heard);
/* The frame of the first such event, or NONE. */
int event_frame(const Trace *trace, int code);
const char *event_name(End end, int code);

#endif
