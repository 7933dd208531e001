/* A modem behind the drop-in API, loaded from a shared library, and the trace of what one of its ends did. */
#ifndef MODEM_H_
#define MODEM_H_

#include "script.h"

enum { MAX_FRAMES = 15000, MAX_SAMPLES = MAX_FRAMES * PCM_LENGTH, MAX_EVENTS = 2048, MAX_DELIVERIES = 64 };
enum { EXIT_DIFFERENT = 1, EXIT_UNUSABLE = 2 };

typedef struct {
    const char *path;
    bool is_ours;
    bool has_halves; /* whether it exports all the Rx and Tx functions */
    void (*ivs_reset)(const Ord8 *, int), (*ivs_tx_reset)(const Ord8 *, int);
    void (*psap_reset)(void), (*psap_tx_reset)(void), (*psap_send_hlack)(Ord8);
    void (*send_start[2])(void), (*rx_reset[2])(void);
    void (*process[2])(Int16 *), (*rx_process[2])(const Int16 *), (*tx_process[2])(Int16 *);
} Modem;

typedef struct {
    Modem ours, other;
} Modems;

typedef struct {
    int code, frame;
} Event;

/* A call of PsapReceiveMsd or IvsReceiveHlack. */
typedef struct {
    int frame, hlack;
    Msd msd;
} Delivery;

typedef struct {
    const Modem *modem;
    End end;
    Script script;
    int commands_given, frames;
    Int16 sent[MAX_SAMPLES];
    Event events[MAX_EVENTS];
    Delivery deliveries[MAX_DELIVERIES];
    int event_count, delivery_count;
} Trace;

/* What one end hears. */
typedef struct {
    int frames;
    Int16 pcm[MAX_SAMPLES];
} Audio;

/* For each frame that is sent, how far the receiver is ahead of the transmitter: -1, 0 or 1 frame. */
typedef struct {
    signed char at[MAX_FRAMES];
} Leads;

Modem load_modem(const char *path);
void begin(Trace *trace, const Modem *modem, End end, const Script *script);
/* Gives the modem the commands that are due, and one frame. */
void step(Trace *trace, const Int16 *heard);
void replay(Trace *trace, const Modem *modem, End end, const Script *script, const Audio *heard);
/* Replays through the Rx and Tx functions. An event of the receiver keeps the frame of the audio that caused it. */
void replay_with_leads(Trace *trace, const Trace *model, const Audio *heard, const Leads *leads);
/* The frame of the first such event that is not before `since`, or NONE. */
int event_frame(const Trace *trace, int code, int since);
const char *event_name(End end, int code);
const char *end_name(End end);

#endif
