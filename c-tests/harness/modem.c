/* Both libraries call the callbacks here, which write to the trace of the modem that is running. */
#include "modem.h"
#include <dlfcn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static Trace *running;

void Abort(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fflush(stdout);
    fputs("harness: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(EXIT_UNUSABLE);
}

void LogInfo(const char *format, ...) { (void)format; }

static void catch_event(int code) {
    if (running->event_count == MAX_EVENTS)
        Abort("more than %d events in one call", MAX_EVENTS);
    running->events[running->event_count].code = code;
    running->events[running->event_count++].frame = running->frames;
}

void IvsCatchEvent(IvsEvent event) { catch_event(event); }
void PsapCatchEvent(PsapEvent event) { catch_event(event); }

void IvsReceiveHlack(const Ord8 data) {
    running->deliveries++;
    running->delivery_frame = running->frames;
    running->hlack = data;
}

void PsapReceiveMsd(const Ord8 *msd, int length) {
    if (length < 0 || length > MSD_MAX_LENGTH)
        Abort("PsapReceiveMsd was given %d bytes", length);
    running->deliveries++;
    running->delivery_frame = running->frames;
    running->msd_length = length;
    memcpy(running->msd, msd, length);
    if (running->request.hlack != NONE)
        running->modem->psap_send_hlack(running->request.hlack);
}

static void resolve(void *library, const char *name, void *function) {
    void *address = dlsym(library, name);
    if (!address)
        Abort("%s", dlerror());
    memcpy(function, &address, sizeof address);
}

Modem load_modem(const char *path) {
    Modem modem;
    /* Local, so that the two modems' equal names do not meet. */
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library)
        Abort("%s", dlerror());
    resolve(library, "IvsReset", &modem.ivs_reset);
    resolve(library, "IvsSendStart", &modem.send_start[IVS]);
    resolve(library, "IvsProcess", &modem.process[IVS]);
    resolve(library, "PsapReset", &modem.psap_reset);
    resolve(library, "PsapSendStart", &modem.send_start[PSAP]);
    resolve(library, "PsapSendHlack", &modem.psap_send_hlack);
    resolve(library, "PsapProcess", &modem.process[PSAP]);
    return modem;
}

void begin(Trace *trace, const Modem *modem, End end, Request request) {
    running = trace;
    trace->modem = modem;
    trace->end = end;
    trace->request = request;
    trace->frames = trace->event_count = trace->deliveries = trace->msd_length = 0;
    trace->delivery_frame = trace->hlack = NONE;
    memset(trace->msd, 0, sizeof trace->msd);
    if (end == IVS)
        modem->ivs_reset(request.msd, request.msd_length);
    else
        modem->psap_reset();
    if (end == request.opener)
        modem->send_start[end]();
}

const Int16 *step(Trace *trace, const Int16 *heard) {
    Int16 pcm[PCM_LENGTH]; /* on its own, so that a sanitizer sees an overrun */
    int at = trace->frames * PCM_LENGTH;
    running = trace;
    memcpy(pcm, heard, sizeof pcm);
    memcpy(trace->heard + at, pcm, sizeof pcm);
    trace->modem->process[trace->end](pcm);
    trace->frames++;
    return memcpy(trace->sent + at, pcm, sizeof pcm);
}

int event_frame(const Trace *trace, int code) {
    for (int i = 0; i < trace->event_count; i++)
        if (trace->events[i].code == code)
            return trace->events[i].frame;
    return NONE;
}

const char *event_name(End end, int code) {
    static const char *const NAMES[2][PSAPEVENT_TIMEOUT + 1] = {
        {"SENDINGSTART", "SENDINGMSD", "RESTARTMSD", "CONTROLSYNC", "CONTROLLOCK", "LLACKRECEIVED",
         "HLACKRECEIVED", "IDLEPOSTRESET", "IDLEPOSTSTART", "TIMEOUT"},
        {"SENDINGSTART", "SENDINGRESTART", "SENDINGLLACK", "SENDINGHLACK", "CONTROLSYNC", "CONTROLLOCK",
         "MSDSYNC", "MSDRECEIVED", "IDLEPOSTRESET", "IDLEPOSTSTART", "IDLEPOSTLLACK", "IDLEPOSTHLACK",
         "TIMEOUT"}};
    return code >= 0 && code <= PSAPEVENT_TIMEOUT && NAMES[end][code] ? NAMES[end][code] : "an unknown event";
}
