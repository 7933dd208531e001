/* Shows whether a difference follows from a decision within the allowed frame.
 *
 * A PSAP that finds the sync frame one frame later may have begun another START, where the other sends NACK. So our
 * end is replayed with its receiver a frame ahead of its transmitter, or a frame behind, just where it decided. The
 * audio is the same, and no decision can move further than that frame. If the difference is then gone, it followed. */
#ifndef DECISIONS_H_
#define DECISIONS_H_

#include "behaviour.h"

/* What `compare` finds once each such difference is out of the way. */
Findings compare_within_a_frame(Comparison *compare, const Trace *ours, const Trace *other, const Audio *heard);

#endif
