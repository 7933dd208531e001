/* The application around the user's copy of TS 26.268, for copy.rs. measure.sh links the two. */
#include "modemx.h"
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static Ord8 sent[MSD_MAX_LENGTH], received[MSD_MAX_LENGTH];
static bool is_sending, has_received;

void Abort(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("Your copy cannot go on: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(2);
}

void LogInfo(const char *format, ...) { (void)format; }
void IvsCatchEvent(IvsEvent event) { is_sending |= event == IVSEVENT_SENDINGMSD; }
void IvsReceiveHlack(const Ord8 data) { (void)data; }
void PsapCatchEvent(PsapEvent event) { (void)event; }

void PsapReceiveMsd(const Ord8 *msd, int length) {
    if (length < 0 || length > MSD_MAX_LENGTH)
        Abort("PsapReceiveMsd was given %d bytes", length);
    memset(received, 0, sizeof received);
    memcpy(received, msd, length);
    has_received = true;
}

void copy_open_ivs(const Ord8 *msd, bool pushes) {
    is_sending = false;
    /* Nothing says that IvsReset is done with the bytes when it returns. */
    IvsReset(memcpy(sent, msd, sizeof sent), sizeof sent);
    if (pushes)
        IvsSendStart();
}

/* Returns whether the IVS has begun to send its MSD. */
bool copy_step_ivs(Int16 *pcm) {
    IvsProcess(pcm);
    return is_sending;
}

void copy_open_psap(bool pulls) {
    PsapReset();
    if (pulls)
        PsapSendStart();
}

/* Returns the MSD that this frame brought, padded with zeros, or NULL. */
const Ord8 *copy_step_psap(Int16 *pcm) {
    has_received = false;
    PsapProcess(pcm);
    return has_received ? received : NULL;
}
