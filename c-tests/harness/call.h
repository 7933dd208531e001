/* A closed-loop call between two modems. */
#ifndef CALL_H_
#define CALL_H_

#include "modem.h"

typedef struct {
    int delay; /* in samples, each way, on top of the frame that closes the loop */
    bool inverted;
    bool dead;
    int spoiled; /* transmissions, up to 2, whose data turns to noise while their sync gets through */
} Line;

/* Runs until both ends have long been silent. */
void call(Trace *ivs, const Modem *ivs_modem, Trace *psap, const Modem *psap_modem, Request request, Line line);
/* The first sample that is not zero, or NONE. */
int onset(const Trace *trace);

#endif
