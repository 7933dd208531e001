/* Both libraries call the callbacks here, which write to the trace of the modem that is running. */
#include "modem.h"
#include <dlfcn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static Trace *running;
/* The frame that the running modem is working on. */
static int now;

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
    running->events[running->event_count++] = (Event){code, now};
}

void IvsCatchEvent(IvsEvent event) { catch_event(event); }
void PsapCatchEvent(PsapEvent event) { catch_event(event); }

static void deliver(Delivery delivery) {
    if (running->delivery_count == MAX_DELIVERIES)
        Abort("more than %d MSDs or higher-layer ACKs in one call", MAX_DELIVERIES);
    running->deliveries[running->delivery_count++] = delivery;
}

void IvsReceiveHlack(const Ord8 data) { deliver((Delivery){.frame = now, .hlack = data}); }

void PsapReceiveMsd(const Ord8 *msd, int length) {
    if (length < 0 || length > MSD_MAX_LENGTH)
        Abort("PsapReceiveMsd was given %d bytes", length);
    Delivery delivery = {.frame = now, .hlack = NONE, .msd.length = length};
    memcpy(delivery.msd.bytes, msd, length);
    deliver(delivery);
    if (running->script.answers_msd)
        running->modem->psap_send_hlack(running->script.hlack);
}

static bool resolve(void *library, const char *name, void *function) {
    void *address = dlsym(library, name);
    memcpy(function, &address, sizeof address);
    return address;
}

Modem load_modem(const char *path) {
    Modem modem = {.path = path};
    /* Local, so that the two modems' equal names do not meet. */
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    bool is_whole = library && resolve(library, "IvsReset", &modem.ivs_reset) &&
                    resolve(library, "IvsSendStart", &modem.send_start[IVS]) &&
                    resolve(library, "IvsProcess", &modem.process[IVS]) &&
                    resolve(library, "PsapReset", &modem.psap_reset) &&
                    resolve(library, "PsapSendStart", &modem.send_start[PSAP]) &&
                    resolve(library, "PsapSendHlack", &modem.psap_send_hlack) &&
                    resolve(library, "PsapProcess", &modem.process[PSAP]);
    if (!is_whole)
        Abort("%s", dlerror());
    modem.has_halves = resolve(library, "IvsRxReset", &modem.rx_reset[IVS]) &&
                       resolve(library, "IvsRxProcess", &modem.rx_process[IVS]) &&
                       resolve(library, "IvsTxReset", &modem.ivs_tx_reset) &&
                       resolve(library, "IvsTxProcess", &modem.tx_process[IVS]) &&
                       resolve(library, "PsapRxReset", &modem.rx_reset[PSAP]) &&
                       resolve(library, "PsapRxProcess", &modem.rx_process[PSAP]) &&
                       resolve(library, "PsapTxReset", &modem.psap_tx_reset) &&
                       resolve(library, "PsapTxProcess", &modem.tx_process[PSAP]);
    return modem;
}

static void give(const Trace *trace, Verb verb, const Msd *msd) {
    const Modem *modem = trace->modem;
    End end = trace->end;
    if (verb == SEND_START)
        modem->send_start[end]();
    else if (verb == SEND_HLACK)
        modem->psap_send_hlack(trace->script.hlack);
    else if (verb == RX_RESET)
        modem->rx_reset[end]();
    else if (end == IVS)
        (verb == TX_RESET ? modem->ivs_tx_reset : modem->ivs_reset)(msd->bytes, msd->length);
    else
        (verb == TX_RESET ? modem->psap_tx_reset : modem->psap_reset)();
}

static void open_frame(Trace *trace) {
    const Script *script = &trace->script;
    running = trace;
    now = trace->frames;
    while (trace->commands_given < script->count && script->commands[trace->commands_given].frame <= now) {
        const Command *command = &script->commands[trace->commands_given++];
        if (command->verb == NEW_CALL && script->in_halves) {
            give(trace, RX_RESET, NULL);
            give(trace, TX_RESET, &command->msd);
        } else if (command->verb == NEW_CALL) {
            give(trace, RESET, &command->msd);
        } else if (command->end == trace->end) {
            give(trace, command->verb, &command->msd);
        }
    }
}

/* Each frame that a modem gets is an array of its own, so that a sanitizer sees an overrun. */
static void receive(const Trace *trace, const Int16 *heard) {
    Int16 pcm[PCM_LENGTH];
    trace->modem->rx_process[trace->end](memcpy(pcm, heard, sizeof pcm));
}

static void close_frame(Trace *trace, void (*process)(Int16 *), const Int16 *heard) {
    Int16 pcm[PCM_LENGTH];
    now = trace->frames;
    process(memcpy(pcm, heard, sizeof pcm));
    memcpy(trace->sent + trace->frames++ * PCM_LENGTH, pcm, sizeof pcm);
}

void begin(Trace *trace, const Modem *modem, End end, const Script *script) {
    running = trace;
    trace->modem = modem;
    trace->end = end;
    trace->script = *script;
    now = trace->commands_given = trace->frames = trace->event_count = trace->delivery_count = 0;
    give(trace, RESET, &trace->script.msd);
}

void step(Trace *trace, const Int16 *heard) {
    bool in_halves = trace->script.in_halves;
    open_frame(trace);
    if (in_halves)
        receive(trace, heard);
    close_frame(trace, (in_halves ? trace->modem->tx_process : trace->modem->process)[trace->end], heard);
}

void replay(Trace *trace, const Modem *modem, End end, const Script *script, const Audio *heard) {
    begin(trace, modem, end, script);
    for (int frame = 0; frame < heard->frames; frame++)
        step(trace, heard->pcm + frame * PCM_LENGTH);
}

void replay_with_leads(Trace *trace, const Trace *model, const Audio *heard, const Leads *leads) {
    begin(trace, model->modem, model->end, &model->script);
    for (int frame = 0, received = 0; frame < heard->frames; frame++) {
        open_frame(trace);
        while (received <= frame + leads->at[frame] && received < heard->frames) {
            now = received++;
            receive(trace, heard->pcm + now * PCM_LENGTH);
        }
        close_frame(trace, trace->modem->tx_process[trace->end], heard->pcm + frame * PCM_LENGTH);
    }
}

int event_frame(const Trace *trace, int code, int since) {
    for (int i = 0; i < trace->event_count; i++)
        if (trace->events[i].code == code && trace->events[i].frame >= since)
            return trace->events[i].frame;
    return NONE;
}

const char *end_name(End end) { return end == IVS ? "IVS" : "PSAP"; }

const char *event_name(End end, int code) {
    static const char *const NAMES[2][PSAPEVENT_TIMEOUT + 1] = {
        {"SENDINGSTART", "SENDINGMSD", "RESTARTMSD", "CONTROLSYNC", "CONTROLLOCK", "LLACKRECEIVED",
         "HLACKRECEIVED", "IDLEPOSTRESET", "IDLEPOSTSTART", "TIMEOUT"},
        {"SENDINGSTART", "SENDINGRESTART", "SENDINGLLACK", "SENDINGHLACK", "CONTROLSYNC", "CONTROLLOCK",
         "MSDSYNC", "MSDRECEIVED", "IDLEPOSTRESET", "IDLEPOSTSTART", "IDLEPOSTLLACK", "IDLEPOSTHLACK",
         "TIMEOUT"}};
    return code >= 0 && code <= PSAPEVENT_TIMEOUT && NAMES[end][code] ? NAMES[end][code] : "an unknown event";
}
