/* Compares the traces of two modems that heard the same audio. */
#ifndef COMPARE_H_
#define COMPARE_H_

#include "modem.h"

/* On a clean line everything must agree: bursts, events, deliveries and their timing. */
void compare_clean(const Trace *ours, const Trace *other);
/* After a codec, receivers may differ in what they make out. Ours must do no worse. */
void compare_impaired(const Trace *ours, const Trace *other);
/* Whether a PSAP delivered the request's MSD, padded with zeros, exactly once. */
bool has_right_msd(const Trace *psap);

#endif
