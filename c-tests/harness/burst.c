#include "burst.h"
#include <stdio.h>
#include <stdlib.h>

enum { TONE_SAMPLES = 512, FIRST_PULSE = TONE_SAMPLES + 71, PULSES = 69, SPACING = 22, WORD_AT = 16 * PCM_LENGTH };
/* Half the height of a pulse over its neighbours. A few may be wrong, so that they can be located. */
enum { STEP = 6000, WRONG_PULSES = 3 };

static bool has_preamble(const Int16 *pcm, int polarity) {
    static const char SIGNS[] = "----+-+--++-" "++++-+-++--+---" "++++-+-++--+---" "++++-+-++--+---" "-+-+--++-+++";
    int wrong = 0;
    pcm += FIRST_PULSE;
    for (int i = 0; i < PULSES && wrong <= WRONG_PULSES; i++, pcm += SPACING)
        wrong += (SIGNS[i] == '+' ? polarity : -polarity) * (pcm[0] - pcm[-2]) < STEP;
    return wrong <= WRONG_PULSES;
}

/* The first digits of the four words are A, 4, 9 and D: a pulse shifted by 5, 4, 6 and 2 steps. */
static Kind word_kind(const Int16 *word) {
    static const int PEAKS[] = {[START] = 26, [NACK] = 22, [ACK] = 30, [SEND] = 14};
    for (Kind kind = START; kind <= SEND; kind++)
        if (abs(word[PEAKS[kind]]) > 2 * STEP)
            return kind;
    return UNKNOWN;
}

static Kind classify(const Int16 *pcm, int available) {
    long floor = 0, at_500_hz = 0;
    for (int n = TONE_SAMPLES; n < FIRST_PULSE; n++)
        floor += pcm[n];
    floor /= FIRST_PULSE - TONE_SAMPLES;
    if (floor < -STEP)
        return HLACK;
    if (floor > STEP)
        return available >= WORD_AT + PCM_LENGTH ? word_kind(pcm + WORD_AT) : UNKNOWN;
    for (int n = 0; n + 16 < TONE_SAMPLES; n++)
        at_500_hz += pcm[n] * pcm[n + 16] > 0 ? 1 : -1;
    return at_500_hz > 0 ? FAST_MSD : ROBUST_MSD;
}

static int close_burst(Burst *burst, int end) {
    burst->length = end - burst->start;
    while (burst->length > 0 && !burst->pcm[burst->length - 1])
        burst->length--;
    return burst->length > 0;
}

int split(const Trace *trace, Burst bursts[MAX_BURSTS]) {
    int count = 0, samples = trace->frames * PCM_LENGTH;
    bursts[0] = (Burst){UNKNOWN, trace->sent, 0, 0};
    for (int at = 0; at + SYNC_SAMPLES <= samples; at++) {
        const Int16 *pcm = trace->sent + at;
        if (!has_preamble(pcm, 1) && !has_preamble(pcm, -1))
            continue;
        count += close_burst(&bursts[count], at);
        bursts[count] = (Burst){classify(pcm, samples - at), pcm, at, 0};
        at += SYNC_SAMPLES - 1;
    }
    return count + close_burst(&bursts[count], samples);
}

const char *kind_name(Kind kind) {
    static const char *const NAMES[] = {"START",    "NACK",       "ACK",          "SEND", "higher-layer ACK",
                                        "fast MSD", "robust MSD", "unknown sound"};
    return NAMES[kind];
}

const char *locate(Kind kind, int sample) {
    /* Frames of mute, data and fragment in turn. */
    static const int FIELDS[2][10] = {{1, 15, 4, 2, 15, 4, 2, 16, 4, 3}, {1, 30, 4, 4, 30, 4, 4, 32, 4, 3}};
    static char text[96];
    if (sample < SYNC_SAMPLES)
        return sample < TONE_SAMPLES ? "the tone" : "the preamble";
    if (kind != FAST_MSD && kind != ROBUST_MSD)
        return "after the sync frame";
    bool robust = kind == ROBUST_MSD;
    int period = (robust ? ROBUST_FRAMES : FAST_FRAMES) * PCM_LENGTH;
    int version = (sample - SYNC_SAMPLES) / period % VERSIONS, at = (sample - SYNC_SAMPLES) % period;
    int field = 0, data = 0;
    for (int size; at >= (size = FIELDS[robust][field] * PCM_LENGTH); at -= size, field++)
        data += field % 3 == 1 ? size : 0;
    int symbol = (data + at) / (robust ? 32 : 16);
    if (field % 3 == 1)
        snprintf(text, sizeof text, "version %d, symbol %d, from redVerIndex[%d][%d..%d]", version, symbol, version,
                 3 * symbol, 3 * symbol + 2);
    else
        snprintf(text, sizeof text, "version %d, %s", version, field % 3 ? "a sync fragment" : "a muted field");
    return text;
}
