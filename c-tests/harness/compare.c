#include "compare.h"
#include "burst.h"
#include "report.h"
#include <string.h>

enum { RESTART_SHIFT = 87, DOUBTFUL_STARTS = 6, PUSH_MESSAGES = 2, MESSAGE_FRAMES = MESSAGE_SAMPLES / PCM_LENGTH };
/* No silence within a transmission is longer. */
enum { LONGEST_MUTE = 5 * PCM_LENGTH };

typedef struct {
    Burst at[MAX_BURSTS];
    int count;
} Bursts;

static int min(int a, int b) { return a < b ? a : b; }
static int max(int a, int b) { return a > b ? a : b; }
static bool is_msd(Kind kind) { return kind == FAST_MSD || kind == ROBUST_MSD; }
static int sample_of(const Burst *burst, int n) { return n < burst->length ? burst->pcm[n] : 0; }

/* A message must be whole; a transmission lasts until it is stopped. */
static void compare_samples(const Burst *ours, const Burst *other) {
    int length = (is_msd(ours->kind) ? min : max)(ours->length, other->length), wrong = 0, first = 0;
    for (int n = 0; n < length; n++)
        if (sample_of(ours, n) != sample_of(other, n) && !wrong++)
            first = n;
    count_compared(length);
    if (wrong)
        differ("%s from frame %d, sample %d (%s): ours %d, other %d; wrong samples: %d", kind_name(ours->kind),
               ours->start / PCM_LENGTH, first, locate(ours->kind, first), sample_of(ours, first),
               sample_of(other, first), wrong);
}

/* How much longer our transmission lasted. One that stops in a muted field may have gone on to its end. */
static int overrun(const Burst *ours, const Burst *other) {
    const Burst *longer = ours->length > other->length ? ours : other;
    int from = min(ours->length, other->length), limit = min(longer->length, from + LONGEST_MUTE);
    while (from < limit && !longer->pcm[from])
        from++;
    return longer == ours ? longer->length - from : from - longer->length;
}

static int count_before_msd(const Bursts *bursts) {
    int count = 0;
    while (count < bursts->count && !is_msd(bursts->at[count].kind))
        count++;
    return count;
}

/* Compares the SENDs of a push that was answered, where their number may differ. */
static void compare_push(const Bursts *ours, int our_sends, const Bursts *other, int other_sends) {
    const Burst *model = &other->at[0], *last = &other->at[other_sends - 1];
    /* A SEND cut within its sync frame is no burst of its own, and lengthens the one before. */
    bool cut = last->length != model->length;
    int begun = other_sends + (last->length > model->length);
    for (int i = 0; i < our_sends; i++) {
        bool cut_alike = i == other_sends - 1 && ours->at[i].length == last->length;
        compare_samples(&ours->at[i], cut_alike ? last : model);
        check_timing("SEND", ours->at[i].start - model->start - i * MESSAGE_SAMPLES);
    }
    if (our_sends < PUSH_MESSAGES || our_sends > begun)
        differ("ours sent %d SENDs, the other %d", our_sends, begun);
    else if (our_sends != other_sends || ours->at[our_sends - 1].length != last->length)
        known("end of push: ours stops after %d whole SENDs, the other after %d%s", our_sends, begun,
              cut ? ", the last cut short" : "");
}

static void compare_bursts(const Bursts *ours, const Bursts *other) {
    int i = count_before_msd(ours), k = count_before_msd(other), restarts = 0;
    if (k > 0 && k < other->count && other->at[0].kind == SEND)
        compare_push(ours, i, other, k);
    else
        i = k = 0;
    for (; i < ours->count && k < other->count && ours->at[i].kind == other->at[k].kind; i++, k++) {
        const Burst *a = &ours->at[i], *b = &other->at[k];
        int late = a->start - b->start, shift = is_msd(a->kind) ? restarts++ * RESTART_SHIFT % PCM_LENGTH : 0;
        if (shift && (late - shift) % PCM_LENGTH == 0)
            known("restart shift: ours has moved by %d samples, the other has not", shift);
        else
            shift = 0;
        compare_samples(a, b);
        check_timing(kind_name(a->kind), late - shift);
        if (is_msd(a->kind))
            check_timing("end of the MSD", late + overrun(a, b));
    }
    if (i < ours->count || k < other->count)
        differ("burst %d: ours is %s, the other's %s", i, i < ours->count ? kind_name(ours->at[i].kind) : "missing",
               k < other->count ? kind_name(other->at[k].kind) : "missing");
}

static void compare_events(const Trace *ours, const Trace *other) {
    bool answered_push = ours->end == IVS && event_frame(ours, IVSEVENT_SENDINGMSD) != NONE;
    int i = 0, k = 0;
    for (; i < ours->event_count && k < other->event_count; k++) {
        int code = other->events[k].code;
        if (ours->events[i].code == code)
            check_timing(event_name(ours->end, code), (ours->events[i++].frame - other->events[k].frame) * PCM_LENGTH);
        else if (answered_push && code == IVSEVENT_IDLEPOSTSTART)
            known("end of push: only the other runs out of SENDs and reports IDLEPOSTSTART");
        else
            break;
    }
    if (i < ours->event_count || k < other->event_count)
        differ("event %d: ours is %s, the other's %s", i,
               i < ours->event_count ? event_name(ours->end, ours->events[i].code) : "missing",
               k < other->event_count ? event_name(ours->end, other->events[k].code) : "missing");
}

bool has_right_msd(const Trace *psap) {
    Ord8 padded[MSD_MAX_LENGTH] = {0};
    memcpy(padded, psap->request.msd, psap->request.msd_length);
    return psap->deliveries == 1 && psap->msd_length >= psap->request.msd_length &&
           !memcmp(psap->msd, padded, sizeof padded);
}

void compare_clean(const Trace *ours, const Trace *other) {
    Bursts a, b;
    a.count = split(ours, a.at);
    b.count = split(other, b.at);
    compare_bursts(&a, &b);
    compare_events(ours, other);
    if (ours->deliveries != other->deliveries)
        differ("ours delivered %d times, the other %d", ours->deliveries, other->deliveries);
    else if (ours->hlack != other->hlack)
        differ("ours read higher-layer ACK %d, the other %d", ours->hlack, other->hlack);
    else if (ours->msd_length != other->msd_length || memcmp(ours->msd, other->msd, sizeof ours->msd))
        differ("the MSDs differ (ours has %d bytes, the other's %d)", ours->msd_length, other->msd_length);
    else
        check_timing("delivery", (ours->delivery_frame - other->delivery_frame) * PCM_LENGTH);
}

static void require_no_later(const char *what, int ours, int other) {
    if (ours == NONE && other != NONE)
        differ("only the other reached %s, in frame %d", what, other);
    else if (ours != NONE && other == NONE)
        known("better reception: only ours reached %s", what);
    else if (ours < other - 1)
        known("better reception: ours reached %s %d frames sooner", what, other - ours);
    else
        check_timing(what, (ours - other) * PCM_LENGTH);
}

static void compare_impaired_ivs(const Trace *ours, const Trace *other) {
    int a = event_frame(ours, IVSEVENT_SENDINGMSD), b = event_frame(other, IVSEVENT_SENDINGMSD);
    if (b != NONE && a > b + 1 && a <= b + 1 + DOUBTFUL_STARTS * MESSAGE_FRAMES)
        known("doubtful STARTs: ours began %d frames later", a - b);
    else
        require_no_later("SENDINGMSD", a, b);
    require_no_later("LLACKRECEIVED", event_frame(ours, IVSEVENT_LLACKRECEIVED),
                     event_frame(other, IVSEVENT_LLACKRECEIVED));
}

void compare_impaired(const Trace *ours, const Trace *other) {
    Bursts a, b;
    a.count = split(ours, a.at);
    b.count = split(other, b.at);
    for (int i = 0; i < a.count; i++) {
        int k = 0;
        while (k < b.count && b.at[k].kind != a.at[i].kind)
            k++;
        /* The end of the recording may cut either modem's last message. */
        if (k < b.count && (is_msd(a.at[i].kind) || (i + 1 < a.count && k + 1 < b.count)))
            compare_samples(&a.at[i], &b.at[k]);
    }
    if (ours->end == IVS) {
        compare_impaired_ivs(ours, other);
        return;
    }
    if (!has_right_msd(ours))
        differ("ours did not deliver the recording's MSD exactly once");
    require_no_later("delivery", ours->delivery_frame, other->delivery_frame);
}
