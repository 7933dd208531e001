/* Seeded random scenarios: any delay, commands and resets at any frame, and the separate Rx and Tx functions. */
#ifndef RANDOM_H_
#define RANDOM_H_

#include "modem.h"

/* `program` is named in the command that runs a failed seed alone. A seed that runs alone prints its script. */
void run_random_scenarios(const Modems *modems, int first_seed, int last_seed, const char *program);

#endif
