#include "outcome.h"
#include "burst.h"
#include "report.h"
#include <string.h>

bool is_delivery_of(const Delivery *delivery, const Msd *msd) {
    return delivery->msd.length >= msd->length && !memcmp(delivery->msd.bytes, msd->bytes, sizeof msd->bytes);
}

/* A reset may have replaced the MSD while it was on the line. */
static bool was_sent(const Delivery *delivery, const Script *script) {
    bool found = is_delivery_of(delivery, &script->msd);
    for (int i = 0; i < script->count && script->commands[i].frame <= delivery->frame; i++)
        found |= is_delivery_of(delivery, msd_at(script, script->commands[i].frame));
    return found;
}

static void check_msds(const Trace *psap, int since) {
    int right = 0, all = 0;
    for (const Delivery *each = psap->deliveries; each < psap->deliveries + psap->delivery_count; each++) {
        if (!was_sent(each, &psap->script))
            differ(CALLS, "an MSD that was never sent was delivered in frame %d", each->frame);
        all += each->frame >= since;
        right += each->frame >= since && is_delivery_of(each, msd_at(&psap->script, since));
    }
    if (right != 1 || all != 1)
        differ(CALLS, "the MSD was not delivered exactly once");
}

static void check_acks(const Trace *ivs, int since) {
    const Script *script = &ivs->script;
    bool may_come = script->answers_msd, has_come = false;
    for (int i = 0; i < script->count; i++)
        may_come |= script->commands[i].verb == SEND_HLACK;
    for (const Delivery *each = ivs->deliveries; each < ivs->deliveries + ivs->delivery_count; each++) {
        bool is_wrong = !may_come || each->hlack != script->hlack;
        /* The comparison of behaviour finds it, unless it follows from an open command. */
        if (is_wrong && each->frame < since && !ivs->modem->is_ours)
            known("open command: their IVS misreads a higher-layer ACK, before the last request");
        else if (is_wrong)
            differ(CALLS, "higher-layer ACK %d arrived as %d", may_come ? script->hlack : NONE, each->hlack);
        has_come |= each->frame >= since;
    }
    if (script->answers_msd && !has_come)
        differ(CALLS, "higher-layer ACK %d did not arrive", script->hlack);
    else if (!has_come && event_frame(ivs, IVSEVENT_LLACKRECEIVED, since) == NONE)
        differ(CALLS, "the IVS heard no ACK");
}

static void check_restarts(const Trace *ivs) {
    static Bursts bursts;
    int failed = 0, expected = ivs->script.line.spoiled;
    split(ivs, &bursts);
    for (int i = 0; i < bursts.count; i++)
        failed += bursts.at[i].length > VERSIONS * FAST_FRAMES * PCM_LENGTH;
    if (failed != expected || bursts.at[bursts.count - 1].kind != ROBUST_MSD)
        differ(CALLS, "expected %d transmissions of all versions and then a robust one; found %d", expected, failed);
}

void check_outcome(const char *pairing, const Call *made) {
    const Trace *ivs = &made->ends[IVS];
    const Script *script = &ivs->script;
    int last_request = script->commands[script->count - 1].frame;
    set_subject(pairing);
    count_call();
    if (ivs->frames == CALL_FRAMES)
        differ(CALLS, "the call did not end within %d frames", CALL_FRAMES);
    if (script->line.dead)
        return;
    check_msds(&made->ends[PSAP], last_request);
    check_acks(ivs, last_request);
    if (script->line.spoiled)
        check_restarts(ivs);
}
