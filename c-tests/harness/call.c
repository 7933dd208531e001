#include "call.h"
#include "burst.h"
#include <stdint.h>
#include <stdlib.h>

enum { QUIET_FRAMES = 60, SYNC_PULSE = 20000 };

int onset(const Trace *trace) {
    for (int n = 0; n < trace->frames * PCM_LENGTH; n++)
        if (trace->sent[n])
            return n;
    return NONE;
}

/* A restart takes three STARTs after the eighth version, so its sync frame falls between the two spans. */
static bool is_spoiled(int since_onset, int transmissions) {
    int frame = (since_onset - SYNC_SAMPLES) / PCM_LENGTH - VERSIONS * FAST_FRAMES;
    if (since_onset < SYNC_SAMPLES)
        return false;
    return (transmissions >= 1 && frame < 50) ||
           (transmissions >= 2 && frame >= 110 && frame < 120 + VERSIONS * ROBUST_FRAMES);
}

/* The same for every pairing of modems, and about as loud as data. */
static int noise(uint32_t n) {
    n *= 2654435761u;
    n = (n ^ n >> 15) * 2246822519u;
    return (int)(n >> 19) - 4096;
}

/* Returns whether the frame holds any sound. */
static bool carry(const Trace *from, int frame, Line line, Int16 *pcm) {
    int began = from->end == IVS && line.spoiled ? onset(from) : NONE;
    bool sound = false;
    for (int i = 0, n = (frame - 1) * PCM_LENGTH - line.delay; i < PCM_LENGTH; i++, n++) {
        int sample = n < 0 ? 0 : from->sent[n];
        sound |= sample != 0;
        if (line.dead)
            sample = 0;
        else if (began != NONE && abs(sample) < SYNC_PULSE && is_spoiled(n - began, line.spoiled))
            sample = noise(n - began);
        pcm[i] = (Int16)(line.inverted ? -sample : sample);
    }
    return sound;
}

void call(Trace *ivs, const Modem *ivs_modem, Trace *psap, const Modem *psap_modem, Request request, Line line) {
    begin(ivs, ivs_modem, IVS, request);
    begin(psap, psap_modem, PSAP, request);
    for (int frame = 0, quiet = 0; frame < MAX_FRAMES && quiet < QUIET_FRAMES; frame++) {
        Int16 uplink[PCM_LENGTH], downlink[PCM_LENGTH];
        bool up = carry(ivs, frame, line, uplink), down = carry(psap, frame, line, downlink);
        quiet = up || down ? 0 : quiet + 1;
        step(ivs, downlink);
        step(psap, uplink);
    }
}
