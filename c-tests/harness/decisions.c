#include "decisions.h"
#include <stddef.h>

typedef struct {
    Comparison *compare;
    const Trace *ours, *other;
    const Audio *heard;
    Leads leads;
    Findings findings;
} Trial;

static void set_lead(Trial *trial, int frame, int lead) {
    static Trace replayed;
    trial->leads.at[frame] = (signed char)lead;
    replay_with_leads(&replayed, trial->ours, trial->heard, &trial->leads);
    trial->findings = trial->compare(&replayed, trial->other);
}

/* The first event in these frames that the two modems report a frame apart, or NULL. */
static const Lag *next_lag(const Findings *findings, int from, int to) {
    for (const Lag *lag = findings->lags; lag < findings->lags + findings->lag_count; lag++)
        if (MIN(lag->ours, lag->other) >= from && MIN(lag->ours, lag->other) <= to)
            return lag;
    return NULL;
}

/* Returns whether the two then agree for longer. If not, the trial is left as it was. */
static bool move_decisions(Trial *trial) {
    const int differs_at = trial->findings.first.frame;
    /* Each decision that has an event goes into the other's frame: an early one sets when all later messages begin. */
    Trial aligned = *trial;
    const Lag *lag;
    for (int from = 0; (lag = next_lag(&aligned.findings, from, differs_at));) {
        from = MAX(lag->ours, lag->other);
        set_lead(&aligned, from - 1, lag->ours - lag->other);
        if (aligned.findings.first.frame > differs_at) {
            *trial = aligned;
            return true;
        }
    }
    /* Their event need not be the moment at which their transmitter learns of the decision. */
    for (int frame = MAX(differs_at - 1, 0); frame <= differs_at + 1 && frame < trial->heard->frames; frame++)
        for (int lead = -1; lead <= 1; lead++) {
            Trial moved = aligned;
            set_lead(&moved, frame, lead);
            if (moved.findings.first.frame > differs_at + 1) {
                *trial = moved;
                return true;
            }
        }
    return false;
}

Findings compare_within_a_frame(Comparison *compare, const Trace *ours, const Trace *other, const Audio *heard) {
    Trial trial = {compare, ours, other, heard, {{0}}, compare(ours, other)};
    const Finding first = trial.findings.first;
    /* Only the order is looked into. A move must not turn two frames of lateness into one. */
    while (trial.findings.first.sort == ORDER && ours->modem->has_halves && move_decisions(&trial))
        continue;
    if (first.sort == ORDER && !has_difference(&trial.findings))
        find(&trial.findings, FOLLOWS, first.frame, "%.120s; they agree once ours decides in the other's frame",
             first.text);
    return trial.findings;
}
