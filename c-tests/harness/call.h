/* A closed-loop call between two modems. */
#ifndef CALL_H_
#define CALL_H_

#include "modem.h"

/* A call that is not over by then has failed. */
enum { CALL_FRAMES = 4000 };
/* After so long a silence an exchange is over, and an IVS has lost its lock. */
enum { SETTLED_FRAMES = 200 };

typedef struct {
    Trace ends[2];
    Audio heard[2];
} Call;

/* Runs until both ends have long been silent. The traces' scripts gain the commands of a closing pull. */
void call(Call *made, const Modem *ivs, const Modem *psap, const Script *script);

#endif
