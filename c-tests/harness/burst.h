/* Splits what a modem sent into bursts, by the signal alone. */
#ifndef BURST_H_
#define BURST_H_

#include "modem.h"

enum { SYNC_SAMPLES = 2080, MESSAGE_SAMPLES = 3200, VERSIONS = 8, FAST_FRAMES = 66, ROBUST_FRAMES = 116 };
/* No silence within a transmission is longer. */
enum { LONGEST_MUTE = 5 * PCM_LENGTH };
enum { MAX_BURSTS = 2 * MAX_SAMPLES / SYNC_SAMPLES };

typedef enum { START, NACK, ACK, SEND, HLACK, FAST_MSD, ROBUST_MSD, UNKNOWN } Kind;

/* All places are in samples from the trace's start. */
typedef struct {
    Kind kind;
    const Int16 *pcm;
    int start, length;
    int cut; /* where the transmitter is next reset, or the trace ends */
} Burst;

typedef struct {
    Burst at[MAX_BURSTS];
    int count;
} Bursts;

/* Sound that belongs to no message or transmission is a burst of unknown kind. */
void split(const Trace *trace, Bursts *bursts);
bool is_sync_frame(const Int16 *pcm);
bool is_msd(Kind kind);
/* Whether it was cut off, by a reset or by the next burst, before it could be told what it is. */
bool is_stub(const Burst *burst);
/* The length without the silence at its end. */
int sounding_length(const Int16 *pcm, int length);
const char *kind_name(Kind kind);
/* Names the field that holds a sample. The text lasts until the next call. */
const char *locate(Kind kind, int sample);

#endif
