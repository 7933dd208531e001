#include "survey.h"
#include "burst.h"
#include "call.h"
#include "files.h"
#include <stdio.h>
#include <string.h>

/* 48 MSDs to learn from and 4 to verify on. The first few go on into the robust modulator. */
enum { MSDS = 52, ROBUST_MSDS = 3 };
/* Words 3 and 1: the one that no link-layer message on the downlink has, and one to tell their order by. */
enum { HLACK_BITS = 13 };
/* To see what follows version 7. */
enum { FAST_RECORDING_FRAMES = SYNC_SAMPLES / PCM_LENGTH + (VERSIONS + 1) * FAST_FRAMES };

/* The text lasts until the next call. */
static const char *path_of(const char *folder, const char *name) {
    static char path[FILENAME_MAX];
    if (snprintf(path, sizeof path, "%s/%s", folder, name) >= (int)sizeof path)
        Abort("%s: the path is too long", folder);
    return path;
}

static void save_sent(const char *folder, const char *name, const Trace *trace) {
    write_pcm(path_of(folder, name), trace->sent, trace->frames * PCM_LENGTH);
}

/* The first sample that is not zero. */
static int onset(const Trace *ivs) {
    for (int n = 0; n < ivs->frames * PCM_LENGTH; n++)
        if (ivs->sent[n])
            return n;
    Abort("the modem's IVS does not answer its own PSAP");
    return NONE;
}

void survey(const Modem *modem, const char *folder) {
    static Ord8 msds[MSDS][MSD_MAX_LENGTH];
    static Call made;
    static Trace again;
    const Trace *ivs = &made.ends[IVS];
    uint64_t state = 2;
    for (int n = 0; n < MSDS; n++)
        memcpy(msds[n], random_msd(&state, MSD_MAX_LENGTH).bytes, MSD_MAX_LENGTH);
    write_file(path_of(folder, "msds.bin"), msds, sizeof msds);

    Script script = exchange(IVS, (Line){.dead = true});
    call(&made, modem, modem, &script);
    save_sent(folder, "push.pcm", ivs);
    script = exchange(PSAP, (Line){0});
    script.answers_msd = true;
    script.hlack = HLACK_BITS;
    call(&made, modem, modem, &script);
    save_sent(folder, "downlink.pcm", &made.ends[PSAP]);

    script = exchange(PSAP, (Line){.spoiled = 2});
    call(&made, modem, modem, &script);
    int fast_frames = onset(ivs) / PCM_LENGTH + FAST_RECORDING_FRAMES;
    for (int n = 0; n < MSDS; n++) {
        char name[32];
        memcpy(script.msd.bytes, msds[n], MSD_MAX_LENGTH);
        begin(&again, modem, IVS, &script);
        for (int frame = 0; frame < ivs->frames && (n < ROBUST_MSDS || frame < fast_frames); frame++)
            step(&again, made.heard[IVS].pcm + frame * PCM_LENGTH);
        snprintf(name, sizeof name, "uplink-%d.pcm", n);
        save_sent(folder, name, &again);
    }
}

void record(const Modem *modem, const char *path) {
    static Call made;
    static Bursts bursts;
    const Trace *ivs = &made.ends[IVS];
    const Script script = exchange(PSAP, (Line){.spoiled = 1});
    call(&made, modem, modem, &script);
    split(ivs, &bursts);
    /* If its sync frame is not ours, the import says how they differ. */
    int start = bursts.count && bursts.at[0].kind == FAST_MSD ? bursts.at[0].start : onset(ivs);
    int end = start + SYNC_SAMPLES + VERSIONS * FAST_FRAMES * PCM_LENGTH;
    write_pcm(path, ivs->sent, MIN(end, ivs->frames * PCM_LENGTH));
}
