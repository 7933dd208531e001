#include "behaviour.h"
#include "burst.h"
#include <stdlib.h>
#include <string.h>

enum { PUSH_MESSAGES = 2 };

/* The bursts that are still to be compared. */
typedef struct {
    const Burst *next, *end;
} Queue;

static const Burst *peek(const Queue *queue) { return queue->next < queue->end ? queue->next : NULL; }
static int end_of(const Burst *burst) { return burst->start + burst->length; }
/* So near a reset, one frame decides whether a burst can be made out at all. */
static bool is_near_cut(const Burst *burst, int sample) { return burst->cut - sample < MESSAGE_SAMPLES; }

/* One that stops in a muted field may have gone on to that field's end. */
static int latest_end(const Burst *burst, const Burst *longer) {
    int length = burst->length, limit = MIN(longer->length, length + LONGEST_MUTE);
    while (length < limit && !longer->pcm[length])
        length++;
    return burst->start + length;
}

static void compare_transmissions(Findings *findings, const Burst *ours, const Burst *other) {
    int shift = ours->start % PCM_LENGTH, late = ours->start - other->start;
    bool is_ours_alone = (late - shift) % PCM_LENGTH == 0 || (late % PCM_LENGTH && late > shift);
    if (shift && is_ours_alone)
        find(findings, KNOWN, 0, "restart shift: ours has moved by %d samples, the other has not", shift);
    else
        shift = 0;
    check_timing(findings, kind_name(ours->kind), ours->start - shift, other->start);
    if (!is_near_cut(ours, end_of(ours)) && !is_near_cut(other, end_of(other)))
        check_timing(findings, "end of the MSD", latest_end(ours, other) - shift, latest_end(other, ours));
}

/* The SENDs of one push, and a last one that was cut off. */
static int count_sends(const Queue *queue) {
    const Burst *burst = queue->next + 1;
    while (burst < queue->end && (burst->kind == SEND || is_stub(burst)) && burst->cut == burst[-1].cut &&
           burst->start - end_of(burst - 1) < PCM_LENGTH)
        burst++;
    return (int)(burst - queue->next);
}

/* Whether our IVS heard the PSAP before its push had ended. */
static bool is_answered_push(const Trace *ivs, const Queue *ours) {
    int heard = event_frame(ivs, IVSEVENT_CONTROLSYNC, ours->next->start / PCM_LENGTH);
    return heard != NONE && heard * PCM_LENGTH <= end_of(ours->next + count_sends(ours) - 1);
}

/* The number of SENDs may differ here. */
static void compare_answered_push(Findings *findings, Queue *ours, Queue *other) {
    int our_sends = count_sends(ours), other_sends = count_sends(other);
    bool is_cut = other->next[other_sends - 1].length < MESSAGE_SAMPLES;
    for (int i = 0; i < our_sends && ours->next[i].kind == SEND; i++)
        check_timing(findings, "SEND", ours->next[i].start, other->next->start + i * MESSAGE_SAMPLES);
    if (our_sends < PUSH_MESSAGES || our_sends > other_sends)
        find(findings, ORDER, ours->next[our_sends - 1].start / PCM_LENGTH, "ours sent %d SENDs, the other %d",
             our_sends, other_sends);
    else if (our_sends < other_sends || ours->next[our_sends - 1].length != other->next[other_sends - 1].length)
        find(findings, KNOWN, 0, "end of push: ours stops after %d whole SENDs, the other after %d%s", our_sends,
             other_sends, is_cut ? ", the last cut short" : "");
    ours->next += our_sends;
    other->next += other_sends;
}

static bool is_pair(const Burst *a, const Burst *b) {
    if (!a || !b || a->cut != b->cut)
        return false;
    return a->kind == b->kind || (is_stub(a) && is_near_cut(b, b->start)) || (is_stub(b) && is_near_cut(a, a->start));
}

/* Whether this one began just before a reset, and the other modem has nothing more before that reset. */
static bool is_lone_at_cut(const Burst *burst, const Burst *against) {
    return burst && is_near_cut(burst, burst->start) && (!against || against->cut > burst->cut);
}

static void compare_bursts(Findings *findings, const Trace *our_trace, const Trace *other_trace) {
    static Bursts our_bursts, other_bursts;
    split(our_trace, &our_bursts);
    split(other_trace, &other_bursts);
    Queue ours = {our_bursts.at, our_bursts.at + our_bursts.count};
    Queue other = {other_bursts.at, other_bursts.at + other_bursts.count};
    for (const Burst *a, *b; a = peek(&ours), b = peek(&other), a || b;) {
        if (is_lone_at_cut(a, b)) {
            ours.next++;
        } else if (is_lone_at_cut(b, a)) {
            other.next++;
        } else if (!is_pair(a, b)) {
            int frame = MIN(a ? a->start : MAX_SAMPLES, b ? b->start : MAX_SAMPLES) / PCM_LENGTH;
            find(findings, ORDER, frame, "burst %d: ours is %s, the other's %s", (int)(ours.next - our_bursts.at),
                 a ? kind_name(a->kind) : "missing", b ? kind_name(b->kind) : "missing");
            return;
        } else if (a->kind == SEND && b->kind == SEND && is_answered_push(our_trace, &ours)) {
            compare_answered_push(findings, &ours, &other);
        } else {
            if (is_msd(a->kind) && is_msd(b->kind))
                compare_transmissions(findings, a, b);
            else if (!is_stub(a) && !is_stub(b))
                check_timing(findings, kind_name(a->kind), a->start, b->start);
            ours.next++;
            other.next++;
        }
    }
}

static void compare_event_times(Findings *findings, End end, const Event *ours, const Event *other) {
    check_timing(findings, event_name(end, ours->code), ours->frame * PCM_LENGTH, other->frame * PCM_LENGTH);
    if (abs(ours->frame - other->frame) == 1 && findings->lag_count < MAX_LAGS)
        findings->lags[findings->lag_count++] = (Lag){ours->frame, other->frame};
}

static void compare_events(Findings *findings, const Trace *ours, const Trace *other) {
    bool is_answered = false;
    for (int i = 0, k = 0; i < ours->event_count || k < other->event_count; k++) {
        const Event *a = i < ours->event_count ? &ours->events[i] : NULL;
        const Event *b = k < other->event_count ? &other->events[k] : NULL;
        if (a && b && a->code == b->code) {
            compare_event_times(findings, ours->end, a, b);
            is_answered = ours->end == IVS && (a->code == IVSEVENT_CONTROLSYNC || a->code == IVSEVENT_CONTROLLOCK);
            i++;
        } else if (is_answered && b && b->code == IVSEVENT_IDLEPOSTSTART) {
            find(findings, KNOWN, 0, "end of push: only the other runs out of SENDs and reports IDLEPOSTSTART");
        } else {
            find(findings, ORDER, MIN(a ? a->frame : MAX_FRAMES, b ? b->frame : MAX_FRAMES),
                 "event %d: ours is %s, the other's %s", i, a ? event_name(ours->end, a->code) : "missing",
                 b ? event_name(ours->end, b->code) : "missing");
            return;
        }
    }
}

static void compare_deliveries(Findings *findings, const Trace *ours, const Trace *other) {
    int both = MIN(ours->delivery_count, other->delivery_count);
    for (const Delivery *a = ours->deliveries, *b = other->deliveries; a < ours->deliveries + both; a++, b++) {
        int frame = MIN(a->frame, b->frame);
        if (a->hlack != b->hlack)
            find(findings, ORDER, frame, "ours read higher-layer ACK %d, the other %d", a->hlack, b->hlack);
        else if (a->msd.length != b->msd.length || memcmp(a->msd.bytes, b->msd.bytes, sizeof a->msd.bytes))
            find(findings, ORDER, frame, "the MSDs differ (ours has %d bytes, the other's %d)", a->msd.length,
                 b->msd.length);
        else
            check_timing(findings, "delivery", a->frame * PCM_LENGTH, b->frame * PCM_LENGTH);
    }
    if (ours->delivery_count != other->delivery_count)
        find(findings, ORDER, (ours->delivery_count > both ? ours : other)->deliveries[both].frame,
             "ours delivered %d times, the other %d", ours->delivery_count, other->delivery_count);
}

Findings compare_on_the_line(const Trace *ours, const Trace *other) {
    Findings findings = no_findings();
    compare_bursts(&findings, ours, other);
    compare_deliveries(&findings, ours, other);
    return findings;
}

Findings compare_behaviour(const Trace *ours, const Trace *other) {
    Findings findings = no_findings();
    compare_events(&findings, ours, other);
    compare_bursts(&findings, ours, other);
    compare_deliveries(&findings, ours, other);
    return findings;
}
