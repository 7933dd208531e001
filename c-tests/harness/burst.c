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

bool is_sync_frame(const Int16 *pcm) { return has_preamble(pcm, 1) || has_preamble(pcm, -1); }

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

bool is_msd(Kind kind) { return kind == FAST_MSD || kind == ROBUST_MSD; }

int sounding_length(const Int16 *pcm, int length) {
    while (length > 0 && !pcm[length - 1])
        length--;
    return length;
}

/* A transmission lasts until it is stopped. */
static int transmission_length(const Int16 *pcm, int available) {
    int length = 0;
    for (int n = 0; n < available && n - length <= LONGEST_MUTE; n++)
        if (pcm[n])
            length = n + 1;
    return length;
}

static int next_sync_frame(const Int16 *sent, int from, int to) {
    for (; from + SYNC_SAMPLES <= to; from++)
        if (is_sync_frame(sent + from))
            return from;
    return to;
}

static void add(Bursts *bursts, Burst burst) {
    if (bursts->count == MAX_BURSTS)
        Abort("more than %d bursts in one call", MAX_BURSTS);
    bursts->at[bursts->count++] = burst;
}

/* No reset of the transmitter lies between `at` and `cut`. */
static void split_stretch(const Int16 *sent, int at, int cut, Bursts *bursts) {
    int sync = next_sync_frame(sent, at, cut);
    while (at < cut) {
        while (at < sync && !sent[at])
            at++;
        if (at < sync)
            add(bursts, (Burst){UNKNOWN, sent + at, at, sync - at, cut});
        if (sync == cut)
            return;
        at = sync;
        sync = next_sync_frame(sent, at + SYNC_SAMPLES, cut);
        Kind kind = classify(sent + at, sync - at);
        int length = is_msd(kind) ? transmission_length(sent + at, sync - at) : MIN(sync - at, MESSAGE_SAMPLES);
        add(bursts, (Burst){kind, sent + at, at, length, cut});
        at += length;
    }
}

void split(const Trace *trace, Bursts *bursts) {
    int from = 0;
    bursts->count = 0;
    for (int i = 0; i < trace->commands_given; i++) {
        const Command *command = &trace->script.commands[i];
        if (resets_transmitter(command, trace->end)) {
            split_stretch(trace->sent, from, command->frame * PCM_LENGTH, bursts);
            from = command->frame * PCM_LENGTH;
        }
    }
    split_stretch(trace->sent, from, trace->frames * PCM_LENGTH, bursts);
}

bool is_stub(const Burst *burst) { return burst->kind == UNKNOWN && burst->length < MESSAGE_SAMPLES; }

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
    if (!is_msd(kind))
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
