#include "call.h"
#include "burst.h"
#include <stdlib.h>

enum { QUIET_FRAMES = 60, SYNC_PULSE = 20000 };
/* How long the call centre's application lets an exchange go on before it resets its modem. */
enum { PATIENCE_FRAMES = 600 };

/* What a spoiled line knows of the uplink. */
typedef struct {
    int searched;     /* samples in which no further sync frame begins */
    int latest_start; /* of a transmission, or NONE */
    int failures;     /* transmissions that sent all their versions, and were followed by another */
} Spoiler;

/* On a long line an IVS starts over on STARTs that were on their way. That is no failure. */
static void count_failures(Spoiler *spoiler, const Trace *ivs) {
    for (int at; (at = spoiler->searched) + SYNC_SAMPLES <= ivs->frames * PCM_LENGTH; spoiler->searched++) {
        if (!is_sync_frame(ivs->sent + at))
            continue;
        bool was_whole = at - spoiler->latest_start > VERSIONS * FAST_FRAMES * PCM_LENGTH;
        spoiler->failures += spoiler->latest_start != NONE && was_whole;
        spoiler->latest_start = at;
        spoiler->searched += SYNC_SAMPLES - 1;
    }
}

/* Swaps the halves of each frame that has no sync pulse. The tones repeat within half a frame, so only data suffers. */
static int garbled(const Int16 *sent, int n) {
    const Int16 *frame = sent + n - n % PCM_LENGTH;
    for (int i = 0; i < PCM_LENGTH; i++)
        if (abs(frame[i]) >= SYNC_PULSE)
            return sent[n];
    return frame[(n + PCM_LENGTH / 2) % PCM_LENGTH];
}

/* What was sent before this sample belongs to an earlier call. */
static int call_start(const Script *script, int frame) {
    int start = 0;
    for (int i = 0; i < script->count; i++)
        if (script->commands[i].verb == NEW_CALL && script->commands[i].frame <= frame)
            start = script->commands[i].frame * PCM_LENGTH;
    return start;
}

/* Adds a frame to what the far end hears, and returns whether anything was sent for it. */
static bool carry(const Trace *from, bool is_spoiled, Audio *heard) {
    const Line *line = &from->script.line;
    int frame = heard->frames++, start = call_start(&from->script, frame);
    bool sound = false;
    for (int i = 0, n = (frame - 1) * PCM_LENGTH - line->delay; i < PCM_LENGTH; i++, n++) {
        int sample = n < start ? 0 : is_spoiled ? garbled(from->sent, n) : from->sent[n];
        sound |= sample != 0;
        heard->pcm[frame * PCM_LENGTH + i] = (Int16)(line->dead ? 0 : line->inverted ? -sample : sample);
    }
    return sound;
}

static void command_psap(Call *made, int frame, Verb verb) {
    for (End end = IVS; end <= PSAP; end++)
        add_command(&made->ends[end].script, (Command){.frame = frame, .end = PSAP, .verb = verb});
}

/* Lets what the script has begun come to its end, and pulls once more. Returns whether it has pulled. */
static bool close_with_pull(Call *made, int frame, int since_script, int quiet) {
    bool is_settled = MIN(since_script, quiet) >= SETTLED_FRAMES;
    bool pulls = is_settled || since_script == PATIENCE_FRAMES + 2 * SETTLED_FRAMES;
    if (pulls)
        command_psap(made, frame, SEND_START);
    else if (since_script == PATIENCE_FRAMES)
        command_psap(made, frame, RESET);
    return pulls;
}

void call(Call *made, const Modem *ivs, const Modem *psap, const Script *script) {
    Spoiler spoiler = {.latest_start = NONE};
    bool owes_pull = script->ends_with_pull;
    int last_command = script->count ? script->commands[script->count - 1].frame : 0, quiet = 0;
    begin(&made->ends[IVS], ivs, IVS, script);
    begin(&made->ends[PSAP], psap, PSAP, script);
    made->heard[IVS].frames = made->heard[PSAP].frames = 0;
    for (int frame = 0; frame < CALL_FRAMES; frame++) {
        if (owes_pull && close_with_pull(made, frame, frame - last_command, quiet)) {
            owes_pull = false;
            last_command = frame;
        }
        if (!owes_pull && MIN(frame - last_command, quiet) >= QUIET_FRAMES)
            return;
        if (spoiler.failures < script->line.spoiled)
            count_failures(&spoiler, &made->ends[IVS]);
        /* The line is mended from the start of the transmission that is to get through. */
        bool is_spoiled = spoiler.failures < script->line.spoiled ||
                          (script->line.spoiled && (frame - 1) * PCM_LENGTH - script->line.delay < spoiler.latest_start);
        bool up = carry(&made->ends[IVS], is_spoiled, &made->heard[PSAP]);
        bool down = carry(&made->ends[PSAP], false, &made->heard[IVS]);
        quiet = up || down ? 0 : quiet + 1;
        for (End end = IVS; end <= PSAP; end++)
            step(&made->ends[end], made->heard[end].pcm + frame * PCM_LENGTH);
    }
}
