#include "reception.h"
#include "burst.h"
#include "files.h"
#include "outcome.h"
#include "report.h"
#include "signals.h"

enum { DOUBTFUL_STARTS = 6, MESSAGE_FRAMES = MESSAGE_SAMPLES / PCM_LENGTH };
/* Below this, ours being later so often is no chance. It takes ten calls or more. */
static const double LEAST_CHANCE = 0.001;

/* The calls in which ours reached a point more than a frame sooner, and more than a frame later. */
typedef struct {
    const char *point;
    End end;
    int sooner, later;
} Tally;

/* NONE is later than any frame. */
static void count(Tally *tally, int ours, int other) {
    int late = (ours == NONE ? 2 * MAX_FRAMES : ours) - (other == NONE ? 2 * MAX_FRAMES : other);
    tally->sooner += late < -1;
    tally->later += late > 1;
}

/* The sign test: how often would one of two equal receivers be later in at least so many of these calls? */
static double chance(const Tally *tally) {
    int calls = tally->sooner + tally->later;
    double exactly = 1, at_least = 0;
    for (int n = 0; n < calls; n++)
        exactly /= 2;
    for (int later = calls; later >= tally->later; later--) {
        at_least += exactly;
        exactly = exactly * later / (calls - later + 1);
    }
    return at_least;
}

static void judge(const Tally *tally, int calls) {
    set_subject(end_name(tally->end));
    if (chance(tally) < LEAST_CHANCE)
        differ(BEHAVIOUR, "worse reception: ours reached %s later in %d of %d calls, and sooner in %d", tally->point,
               tally->later, calls, tally->sooner);
    else if (tally->sooner || tally->later)
        known("reception: ours reached %s sooner in %d of %d calls, and later in %d", tally->point, tally->sooner, calls,
              tally->later);
}

static void count_start(Tally *tally, const Trace *ours, const Trace *other) {
    int a = event_frame(ours, IVSEVENT_SENDINGMSD, 0), b = event_frame(other, IVSEVENT_SENDINGMSD, 0);
    if (b != NONE && a > b + 1 && a <= b + 1 + DOUBTFUL_STARTS * MESSAGE_FRAMES)
        known("doubtful STARTs: ours began %d frames later", a - b);
    else
        count(tally, a, b);
}

static int delivery_frame(const Trace *psap) { return psap->delivery_count ? psap->deliveries[0].frame : NONE; }

void run_recordings(const Modems *modems, char **paths, int calls) {
    static Audio heard;
    static Trace ours, other;
    const Script pull = exchange(PSAP, (Line){0});
    Tally start = {"SENDINGMSD", IVS, 0, 0}, ack = {"LLACKRECEIVED", IVS, 0, 0}, delivery = {"delivery", PSAP, 0, 0};
    int delivered = 0;
    begin_scenario("%d coded and lossy calls", calls);
    for (int i = 0; i < calls; i++)
        for (End end = IVS; end <= PSAP; end++) {
            set_case("%s", file_name(paths[i]));
            set_subject(end_name(end));
            const char *error = read_pcm(paths[i], end == IVS, 2, &heard);
            if (error)
                Abort("%s: %s", paths[i], error);
            replay(&ours, &modems->ours, end, &pull, &heard);
            replay(&other, &modems->other, end, &pull, &heard);
            compare_signals(&ours, &other);
            if (end == IVS) {
                count_start(&start, &ours, &other);
                count(&ack, event_frame(&ours, IVSEVENT_LLACKRECEIVED, 0),
                      event_frame(&other, IVSEVENT_LLACKRECEIVED, 0));
                continue;
            }
            count(&delivery, delivery_frame(&ours), delivery_frame(&other));
            delivered += ours.delivery_count;
            if (ours.delivery_count > 1 || (ours.delivery_count && !is_delivery_of(ours.deliveries, &pull.msd)))
                differ(CALLS, "ours delivered an MSD that the recording does not hold");
        }
    set_case("in all");
    if (!delivered)
        differ(CALLS, "ours delivered the MSD of no recording");
    judge(&start, calls);
    judge(&ack, calls);
    judge(&delivery, calls);
    end_scenario();
}
