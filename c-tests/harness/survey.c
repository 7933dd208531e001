#include "survey.h"
#include "burst.h"
#include "call.h"
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

/* 48 MSDs to learn from and 4 to verify on. The first few go on into the robust modulator. */
enum { MSDS = 52, ROBUST_MSDS = 3 };
/* Words 3 and 1: the one that no link-layer message on the downlink has, and one to tell their order by. */
enum { HLACK_BITS = 13 };
/* To see what follows version 7. */
enum { FAST_RECORDING_FRAMES = SYNC_SAMPLES / PCM_LENGTH + (VERSIONS + 1) * FAST_FRAMES };

static void save(const char *folder, const char *name, const void *bytes, size_t size) {
    char path[FILENAME_MAX];
    if (snprintf(path, sizeof path, "%s/%s", folder, name) >= (int)sizeof path)
        Abort("%s: the path is too long", folder);
    FILE *file = fopen(path, "wb");
    if (!file || fwrite(bytes, 1, size, file) != size || fclose(file))
        Abort("%s: %s", path, strerror(errno));
}

static void save_sent(const char *folder, const char *name, const Trace *trace) {
    static Ord8 bytes[MAX_SAMPLES][2];
    int samples = trace->frames * PCM_LENGTH;
    for (int n = 0; n < samples; n++) {
        bytes[n][0] = (Ord16)trace->sent[n] & 0xFF;
        bytes[n][1] = (Ord16)trace->sent[n] >> 8;
    }
    save(folder, name, bytes, samples * sizeof *bytes);
}

void survey(const Modem *modem, const char *folder) {
    static Ord8 msds[MSDS][MSD_MAX_LENGTH];
    static Trace ivs, psap, again;
    uint64_t state = 2;
    for (int n = 0; n < MSDS; n++)
        for (int i = 0; i < MSD_MAX_LENGTH; i++)
            msds[n][i] = (state = state * 6364136223846793005u + 1442695040888963407u) >> 56;
    save(folder, "msds.bin", msds, sizeof msds);

    call(&ivs, modem, &psap, modem, (Request){msds[0], MSD_MAX_LENGTH, IVS, NONE}, (Line){.dead = true});
    save_sent(folder, "push.pcm", &ivs);
    call(&ivs, modem, &psap, modem, (Request){msds[0], MSD_MAX_LENGTH, PSAP, HLACK_BITS}, (Line){0});
    save_sent(folder, "downlink.pcm", &psap);

    call(&ivs, modem, &psap, modem, (Request){msds[0], MSD_MAX_LENGTH, PSAP, NONE}, (Line){.spoiled = 2});
    if (onset(&ivs) == NONE)
        Abort("the modem's IVS does not answer its own PSAP");
    int fast_frames = onset(&ivs) / PCM_LENGTH + FAST_RECORDING_FRAMES;
    for (int n = 0; n < MSDS; n++) {
        char name[32];
        begin(&again, modem, IVS, (Request){msds[n], MSD_MAX_LENGTH, PSAP, NONE});
        for (int frame = 0; frame < ivs.frames && (n < ROBUST_MSDS || frame < fast_frames); frame++)
            step(&again, ivs.heard + frame * PCM_LENGTH);
        snprintf(name, sizeof name, "uplink-%d.pcm", n);
        save_sent(folder, name, &again);
    }
}
