#include "signals.h"
#include "burst.h"
#include "report.h"
#include <stddef.h>

/* The sync frame of a restart that was cut off would pass for a part of the transmission before it. */
static int certain_length(const Burst *burst) {
    if (!is_msd(burst->kind))
        return burst->length;
    int before_cut = MAX(burst->cut - SYNC_SAMPLES - burst->start, SYNC_SAMPLES);
    return sounding_length(burst->pcm, MIN(burst->length, before_cut));
}

static void compare_samples(const Burst *ours, const Burst *other) {
    int length = MIN(certain_length(ours), certain_length(other)), wrong = 0, first = 0;
    for (int n = 0; n < length; n++)
        if (ours->pcm[n] != other->pcm[n] && !wrong++)
            first = n;
    count_compared(length);
    if (wrong)
        differ(SIGNALS, "%s from frame %d, sample %d (%s): ours %d, other %d; wrong samples: %d",
               kind_name(ours->kind), ours->start / PCM_LENGTH, first, locate(ours->kind, first), ours->pcm[first],
               other->pcm[first], wrong);
}

/* Each reset of the IVS's transmitter brings another MSD. */
static bool is_alike(const Burst *a, const Burst *b) {
    return a->kind == b->kind && (!is_msd(a->kind) || a->cut == b->cut);
}

/* How many of the first `count` bursts are like this one. */
static int count_alike(const Bursts *bursts, int count, const Burst *burst) {
    int alike = 0;
    for (int i = 0; i < count; i++)
        alike += is_alike(&bursts->at[i], burst);
    return alike;
}

/* The one like `burst` that has `rank` such before it, or else the last such, or NULL. */
static const Burst *counterpart(const Bursts *bursts, const Burst *burst, int rank) {
    const Burst *found = NULL;
    for (int i = 0; i < bursts->count && rank >= 0; i++)
        if (is_alike(&bursts->at[i], burst)) {
            found = &bursts->at[i];
            rank--;
        }
    return found;
}

static void refuse_unknown_sound(const char *whose, const Bursts *bursts) {
    for (const Burst *burst = bursts->at; burst < bursts->at + bursts->count; burst++)
        if (burst->kind == UNKNOWN && !is_stub(burst))
            differ(SIGNALS, "%s sends an unknown sound from frame %d", whose, burst->start / PCM_LENGTH);
}

void compare_signals(const Trace *ours, const Trace *other) {
    static Bursts a, b;
    split(ours, &a);
    split(other, &b);
    refuse_unknown_sound("ours", &a);
    refuse_unknown_sound("the other", &b);
    for (int i = 0; i < a.count; i++) {
        const Burst *theirs = counterpart(&b, &a.at[i], count_alike(&a, i, &a.at[i]));
        if (theirs && theirs->kind != UNKNOWN)
            compare_samples(&a.at[i], theirs);
    }
    /* Those of the other's that were no counterpart. */
    for (int k = 0; k < b.count; k++) {
        int rank = count_alike(&b, k, &b.at[k]);
        const Burst *last = counterpart(&a, &b.at[k], rank);
        if (last && last->kind != UNKNOWN && rank >= count_alike(&a, a.count, last))
            compare_samples(last, &b.at[k]);
    }
}
