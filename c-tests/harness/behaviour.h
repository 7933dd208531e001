/* The third question: do two ends that heard the same audio behave alike, within a frame? */
#ifndef BEHAVIOUR_H_
#define BEHAVIOUR_H_

#include "findings.h"

typedef Findings Comparison(const Trace *ours, const Trace *other);

/* The order and timing of what they send, and their MSDs and higher-layer ACKs: what TS 26.269 A.4 looks at. */
Comparison compare_on_the_line;
/* The same, and their events. */
Comparison compare_behaviour;

#endif
