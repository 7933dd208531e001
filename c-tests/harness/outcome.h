/* The second question: does a call complete? */
#ifndef OUTCOME_H_
#define OUTCOME_H_

#include "call.h"

/* The script's last request must bring the latest MSD once, and its ACK. Nothing wrong may arrive before that. */
void check_outcome(const char *pairing, const Call *made);
/* Whether a PSAP delivered this MSD, padded with zeros. */
bool is_delivery_of(const Delivery *delivery, const Msd *msd);

#endif
