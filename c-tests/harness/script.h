/* What a scenario does: the line, and what the two applications ask of their modems. */
#ifndef SCRIPT_H_
#define SCRIPT_H_

#include "modemx.h"
#include <stdbool.h>
#include <stdint.h>

enum { MAX_COMMANDS = 16, NONE = -1 };

typedef enum { IVS, PSAP } End;

typedef struct {
    Ord8 bytes[MSD_MAX_LENGTH]; /* padded with zeros */
    int length;
} Msd;

typedef struct {
    int delay; /* in samples, each way, on top of the frame that closes the loop */
    bool inverted;
    bool dead;
    int spoiled; /* transmissions whose data is garbled to the end, while their sync gets through */
} Line;

/* NEW_CALL resets both ends, and what was on the line is lost. */
typedef enum { SEND_START, SEND_HLACK, RESET, RX_RESET, TX_RESET, NEW_CALL, VERBS } Verb;

typedef struct {
    int frame; /* it is given just before this one */
    End end;
    Verb verb;
    Msd msd; /* for a reset of the IVS's transmitter */
} Command;

typedef struct {
    Line line;
    Msd msd;
    bool answers_msd; /* PsapReceiveMsd asks for a higher-layer ACK */
    Ord8 hlack;
    bool in_halves; /* the Rx and Tx functions stand in for the whole ones */
    bool ends_with_pull;
    Command commands[MAX_COMMANDS];
    int count;
} Script;

/* The MSD of the fixed scenarios, and of every recording. */
Msd usual_msd(void);
Msd random_msd(uint64_t *state, int length);
/* From 0 to below the limit. */
int random_below(uint64_t *state, int limit);
/* One exchange. The IVS opens it with a push, and the PSAP with a pull. */
Script exchange(End opener, Line line);
void add_command(Script *script, Command command);
void remove_command(Script *script, int index);
bool resets_transmitter(const Command *command, End end);
/* The MSD that the IVS has in a frame. */
const Msd *msd_at(const Script *script, int frame);
const char *command_name(const Command *command);
void print_script(const Script *script);

#endif
