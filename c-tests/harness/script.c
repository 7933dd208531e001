#include "script.h"
#include <stdio.h>
#include <string.h>

Msd usual_msd(void) {
    Msd msd = {.length = MSD_MAX_LENGTH};
    for (int i = 0; i < msd.length; i++)
        msd.bytes[i] = (Ord8)(i * i * 7 + i * 37 + 11);
    return msd;
}

static uint64_t advance(uint64_t *state) { return *state = *state * 6364136223846793005u + 1442695040888963407u; }

int random_below(uint64_t *state, int limit) { return (int)((advance(state) >> 32) * limit >> 32); }

Msd random_msd(uint64_t *state, int length) {
    Msd msd = {.length = length};
    for (int i = 0; i < length; i++)
        msd.bytes[i] = (Ord8)random_below(state, 256);
    return msd;
}

Script exchange(End opener, Line line) {
    Script script = {.line = line, .msd = usual_msd()};
    add_command(&script, (Command){.end = opener, .verb = SEND_START});
    return script;
}

void add_command(Script *script, Command command) {
    if (script->count == MAX_COMMANDS)
        Abort("more than %d commands in one scenario", MAX_COMMANDS);
    script->commands[script->count++] = command;
}

void remove_command(Script *script, int index) {
    Command *gone = &script->commands[index];
    memmove(gone, gone + 1, (--script->count - index) * sizeof *gone);
}

bool resets_transmitter(const Command *command, End end) {
    Verb verb = command->verb;
    return verb == NEW_CALL || (command->end == end && (verb == RESET || verb == TX_RESET));
}

const Msd *msd_at(const Script *script, int frame) {
    const Msd *msd = &script->msd;
    for (int i = 0; i < script->count && script->commands[i].frame <= frame; i++)
        if (resets_transmitter(&script->commands[i], IVS))
            msd = &script->commands[i].msd;
    return msd;
}

const char *command_name(const Command *command) {
    static const char *const NAMES[2][NEW_CALL] = {
        {"IvsSendStart", NULL, "IvsReset", "IvsRxReset", "IvsTxReset"},
        {"PsapSendStart", "PsapSendHlack", "PsapReset", "PsapRxReset", "PsapTxReset"}};
    return command->verb == NEW_CALL ? "a new call: both ends are reset" : NAMES[command->end][command->verb];
}

void print_script(const Script *script) {
    printf("  The line has %d samples of delay%s. The modems run through their %s functions.\n", script->line.delay,
           script->line.inverted ? ", and inverts" : "", script->in_halves ? "Rx and Tx" : "whole");
    if (script->answers_msd)
        printf("  PsapReceiveMsd calls PsapSendHlack(%d).\n", script->hlack);
    for (int i = 0; i < script->count; i++)
        printf("  Frame %4d: %s\n", script->commands[i].frame, command_name(&script->commands[i]));
}
