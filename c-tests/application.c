/* An application on the reference's interface, modemx.h: one end of a call, with the line on stdin and stdout.
 * It exits with 0 if the MSD, or its higher-layer ACK, arrived. */
#include "modemx.h"
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CALL_FRAMES = 600, HLACK = 9 };

static const Ord8 MSD[MSD_MAX_LENGTH] = "Any 140 bytes will do for the modem.";
static int arrived, wrong;

void IvsCatchEvent(IvsEvent event) { wrong += event == IVSEVENT_TIMEOUT; }
void PsapCatchEvent(PsapEvent event) { wrong += event == PSAPEVENT_TIMEOUT; }

void IvsReceiveHlack(const Ord8 data) {
    arrived++;
    wrong += data != HLACK;
}

void PsapReceiveMsd(const Ord8 *msd, int length) {
    arrived++;
    wrong += length != MSD_MAX_LENGTH || memcmp(msd, MSD, MSD_MAX_LENGTH);
    PsapSendHlack(HLACK);
}

void LogInfo(const char *format, ...) { (void)format; }

void Abort(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    exit(2);
}

int main(int argc, char **argv) {
    Int16 pcm[PCM_LENGTH] = {0};
    int is_ivs, pushes, frame;
    if (argc != 3)
        Abort("usage: application ivs|psap pull|push\n");
    is_ivs = !strcmp(argv[1], "ivs");
    pushes = !strcmp(argv[2], "push");
    if (is_ivs)
        IvsReset(MSD, MSD_MAX_LENGTH);
    else
        PsapReset();
    if (is_ivs && pushes)
        IvsSendStart();
    if (!is_ivs && !pushes)
        PsapSendStart();
    for (frame = 0; frame < CALL_FRAMES; frame++) {
        if (fwrite(pcm, sizeof pcm, 1, stdout) != 1 || fflush(stdout) || fread(pcm, sizeof pcm, 1, stdin) != 1)
            Abort("the line broke in frame %d\n", frame);
        if (is_ivs)
            IvsProcess(pcm);
        else
            PsapProcess(pcm);
    }
    return arrived == 1 && !wrong ? 0 : 1;
}
