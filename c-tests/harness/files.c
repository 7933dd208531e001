#include "files.h"
#include <errno.h>
#include <stdio.h>
#include <string.h>

/* Enough for the message on the line and five ACKs. */
enum { RUN_OUT_FRAMES = 150, MOST_SAMPLES = MAX_SAMPLES - RUN_OUT_FRAMES * PCM_LENGTH };

void write_file(const char *path, const void *bytes, size_t size) {
    FILE *file = fopen(path, "wb");
    if (!file || fwrite(bytes, 1, size, file) != size || fclose(file))
        Abort("%s: %s", path, strerror(errno));
}

void write_pcm(const char *path, const Int16 *pcm, int samples) {
    static Ord8 bytes[MAX_SAMPLES][2];
    for (int n = 0; n < samples; n++) {
        bytes[n][0] = (Ord16)pcm[n] & 0xFF;
        bytes[n][1] = (Ord16)pcm[n] >> 8;
    }
    write_file(path, bytes, samples * sizeof *bytes);
}

const char *read_pcm(const char *path, int channel, int channels, Audio *audio) {
    Ord8 bytes[2][2];
    int samples = 0;
    FILE *file = fopen(path, "rb");
    while (file && samples <= MOST_SAMPLES && fread(bytes, channels * sizeof *bytes, 1, file))
        audio->pcm[samples++] = (Int16)(bytes[channel][0] | bytes[channel][1] << 8);
    int error = !file || ferror(file) ? errno : 0;
    if (file)
        fclose(file);
    if (error)
        return strerror(error);
    if (samples < PCM_LENGTH || samples > MOST_SAMPLES)
        return "a recording must last from 20 ms to 297 s";
    audio->frames = samples / PCM_LENGTH + RUN_OUT_FRAMES;
    memset(audio->pcm + samples, 0, (audio->frames * PCM_LENGTH - samples) * sizeof *audio->pcm);
    return NULL;
}

const char *file_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}
