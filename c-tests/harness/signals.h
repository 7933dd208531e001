/* The first question: are the signals the same, sample for sample? When they are sent plays no part. */
#ifndef SIGNALS_H_
#define SIGNALS_H_

#include "modem.h"

/* The two ends have had the same commands. */
void compare_signals(const Trace *ours, const Trace *other);

#endif
