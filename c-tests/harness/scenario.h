/* The scenarios on a line that leaves the signal whole. */
#ifndef SCENARIO_H_
#define SCENARIO_H_

#include "call.h"
#include "findings.h"

enum { LONGEST_DELAY = 3200 };

/* The other modem's call to itself, and our two ends after they have been played what its ends heard. */
typedef struct {
    Call theirs;
    Trace ours[2];
} Replayed;

const Replayed *call_and_replay(const Modems *modems, const Script *script);
Findings behaviour_of(const Replayed *replayed, End end);
/* Asks the first two questions. The result is the replay, for the third. */
const Replayed *compare_signals_and_calls(const Modems *modems, const Script *script);

/* Each scenario with a delay of its own. */
void run_scenarios(const Modems *modems);
/* Each at every delay from 0 to LONGEST_DELAY, in these steps. */
void run_scenarios_at_delays(const Modems *modems, int step);

#endif
