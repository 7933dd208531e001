#include "vectors.h"
#include "burst.h"
#include "decisions.h"
#include "files.h"
#include "outcome.h"
#include <stdio.h>
#include <stdlib.h>

typedef enum { SAME, SOONER, NO_MSD, DIFFERENT, RESULTS } Result;

static int count_kind(const Bursts *bursts, Kind kind) {
    int count = 0;
    for (int i = 0; i < bursts->count; i++)
        count += bursts->at[i].kind == kind;
    return count;
}

/* Whether ours has the same MSD no later, and each of its messages is at least as far on: START, NACK, ACK. */
static bool is_only_sooner(const Trace *ours, const Trace *other) {
    static Bursts a, b;
    if (ours->delivery_count != 1 || other->delivery_count != 1)
        return false;
    if (!is_delivery_of(ours->deliveries, &other->deliveries->msd) || ours->deliveries->frame > other->deliveries->frame + 1)
        return false;
    split(ours, &a);
    split(other, &b);
    bool is_ahead = a.count < b.count;
    for (int i = 0; i < a.count; i++) {
        if (i == b.count || a.at[i].kind < b.at[i].kind || a.at[i].kind > ACK)
            return false;
        if (abs(a.at[i].start - b.at[i].start) > PCM_LENGTH)
            return false;
        is_ahead |= a.at[i].kind > b.at[i].kind;
    }
    is_ahead |= ours->deliveries->frame < other->deliveries->frame - 1;
    return is_ahead && count_kind(&a, ACK) == count_kind(&b, ACK);
}

/* As in "4 START, 3 NACK, 5 ACK; MSD in frame 133". */
static void print_course(const char *whose, const Trace *psap) {
    static Bursts bursts;
    split(psap, &bursts);
    printf("  %-7s", whose);
    for (int i = 0, run = 1; i < bursts.count; i++, run++) {
        bool is_last = i + 1 == bursts.count;
        if (is_stub(&bursts.at[i]) || (!is_last && bursts.at[i + 1].kind == bursts.at[i].kind))
            continue;
        printf("%s%d %s", i + 1 == run ? " " : ", ", run, kind_name(bursts.at[i].kind));
        run = 0;
    }
    if (psap->delivery_count)
        printf("; MSD in frame %d\n", psap->deliveries->frame);
    else
        puts("; no MSD");
}

static Result run_vector(const Modems *modems, const char *path) {
    static Audio heard;
    static Trace ours, other;
    const Script pull = exchange(PSAP, (Line){0});
    Result result = DIFFERENT;
    const char *error = read_pcm(path, 0, 1, &heard);
    if (error) {
        printf("%s: NOT PLAYED: %s\n", file_name(path), error);
        return NO_MSD;
    }
    replay(&ours, &modems->ours, PSAP, &pull, &heard);
    replay(&other, &modems->other, PSAP, &pull, &heard);
    Findings findings = compare_within_a_frame(compare_on_the_line, &ours, &other, &heard);
    printf("%s: ", file_name(path));
    if (!ours.delivery_count && !other.delivery_count) {
        result = NO_MSD;
        puts("NO MSD from either PSAP, so this shows nothing");
    } else if (!has_difference(&findings)) {
        result = SAME;
        puts("same: the MSD, and the feedback messages in order and within a frame");
    } else if (is_only_sooner(&ours, &other)) {
        result = SOONER;
        printf("ours is only sooner: the same MSD, %d frames before theirs\n",
               other.deliveries->frame - ours.deliveries->frame);
    } else {
        printf("DIFFERENT from frame %d: %s\n", findings.first.frame, findings.first.text);
    }
    print_course("ours:", &ours);
    print_course("theirs:", &other);
    return result;
}

int run_vectors(const Modems *modems, char **paths, int count) {
    int results[RESULTS] = {0};
    for (int i = 0; i < count; i++)
        results[run_vector(modems, paths[i])]++;
    printf("TS 26.269 A.4, as far as we know it: of %d files, %d are the same, in %d ours is only sooner, %d differ, "
           "and %d gave no MSD.\n",
           count, results[SAME], results[SOONER], results[DIFFERENT], results[NO_MSD]);
    return results[DIFFERENT] || results[NO_MSD] ? EXIT_DIFFERENT : EXIT_SUCCESS;
}
