#include "random.h"
#include "burst.h"
#include "scenario.h"
#include <stdio.h>

enum { MOST_STEPS = 5, EXCHANGE_FRAMES = 300, MOST_HINTS = 3 };

static bool one_in(uint64_t *state, int count) { return !random_below(state, count); }

static Msd any_msd(uint64_t *state) {
    return random_msd(state, one_in(state, 2) ? MSD_MAX_LENGTH : 1 + random_below(state, MSD_MAX_LENGTH));
}

static Command any_command(uint64_t *state, int frame, bool has_halves) {
    static const Verb VERBS_BY_WEIGHT[] = {NEW_CALL, NEW_CALL, NEW_CALL, SEND_START, SEND_START,
                                           SEND_HLACK, RESET,    RX_RESET, TX_RESET};
    int count = sizeof VERBS_BY_WEIGHT / sizeof *VERBS_BY_WEIGHT - (has_halves ? 0 : 2);
    Command command = {.frame = frame, .verb = VERBS_BY_WEIGHT[random_below(state, count)]};
    command.end = command.verb == SEND_HLACK || one_in(state, 2) ? PSAP : IVS;
    command.msd = any_msd(state);
    return command;
}

static Script random_script(int seed, bool has_halves) {
    /* Neighbouring seeds must not begin alike. */
    uint64_t state = (uint64_t)seed * 0x9E3779B97F4A7C15u;
    Script script = {.ends_with_pull = true};
    script.line.delay = random_below(&state, LONGEST_DELAY + 1);
    script.line.inverted = one_in(&state, 4);
    script.msd = any_msd(&state);
    script.answers_msd = one_in(&state, 2);
    script.hlack = (Ord8)random_below(&state, 16);
    script.in_halves = one_in(&state, 2) && has_halves;
    bool is_new_call = true;
    for (int frame = 0, steps = 1 + random_below(&state, MOST_STEPS); steps >= 0; steps--) {
        if (is_new_call) {
            frame += random_below(&state, MESSAGE_SAMPLES / PCM_LENGTH);
            add_command(&script, (Command){.frame = frame, .end = random_below(&state, 2), .verb = SEND_START});
        }
        frame += random_below(&state, EXCHANGE_FRAMES);
        frame += one_in(&state, 4) ? EXCHANGE_FRAMES + SETTLED_FRAMES : 0;
        if (steps == 0 || frame > CALL_FRAMES / 2)
            break;
        add_command(&script, any_command(&state, frame, has_halves));
        is_new_call = script.commands[script.count - 1].verb == NEW_CALL;
    }
    return script;
}

static bool has_sent(const Trace *trace, int from_frame, int to_frame) {
    return sounding_length(trace->sent + from_frame * PCM_LENGTH, (to_frame - from_frame) * PCM_LENGTH) > 0;
}

/* The standard fixes an exchange from its start, and no more. Returns what makes a command's effect open, or NULL. */
static const char *why_open(const Script *script, int index, const Call *made) {
    const Command *command = &script->commands[index];
    if (command->verb == NEW_CALL)
        return NULL;
    if (command->verb == SEND_HLACK)
        return "outside PsapReceiveMsd";
    if (command->verb == RX_RESET || command->verb == TX_RESET)
        return "without the other half's reset";
    int recent = MAX(command->frame - SETTLED_FRAMES, 0), msd_given = 0;
    bool is_begun = false;
    for (const Command *earlier = script->commands; earlier < command; earlier++) {
        is_begun = earlier->verb != NEW_CALL && (is_begun || earlier->frame >= recent);
        recent = earlier->verb == NEW_CALL ? MAX(recent, earlier->frame) : recent;
        msd_given = resets_transmitter(earlier, IVS) ? earlier->frame : msd_given;
    }
    for (End end = IVS; end <= PSAP; end++)
        is_begun |= has_sent(&made->ends[end], recent, command->frame);
    if (is_begun)
        return "before the last exchange has settled";
    bool is_push = command->end == IVS && command->verb == SEND_START;
    return is_push && has_sent(&made->ends[IVS], msd_given, command->frame) ? "again, with no reset" : NULL;
}

/* The latest open command up to this frame, or NONE. */
static int latest_open(const Script *script, int frame, const Call *made) {
    int index = script->count - 1;
    while (index >= 0 && (script->commands[index].frame > frame || !why_open(script, index, made)))
        index--;
    return index;
}

/* Returns the end that differs first. */
static End compare_ends(const Replayed *replayed, Findings findings[2]) {
    for (End end = IVS; end <= PSAP; end++)
        findings[end] = behaviour_of(replayed, end);
    return findings[PSAP].first.frame < findings[IVS].first.frame ? PSAP : IVS;
}

/* A difference after an open command is put down to it only if the scenario agrees for longer without it. */
static void compare_without_open_commands(const Modems *modems, Script script, const Replayed *replayed, bool is_alone) {
    Findings findings[2];
    End end = compare_ends(replayed, findings);
    for (int index; has_difference(&findings[end]);) {
        const Finding difference = findings[end].first;
        if ((index = latest_open(&script, difference.frame + 1, &replayed->theirs)) == NONE)
            break;
        const Command command = script.commands[index];
        const char *why = why_open(&script, index, &replayed->theirs);
        set_subject(end_name(end));
        if (is_alone)
            printf("  %s, frame %d: %s. Again without the command of frame %d.\n", end_name(end), difference.frame,
                   difference.text, command.frame);
        remove_command(&script, index);
        replayed = call_and_replay(modems, &script);
        end = compare_ends(replayed, findings);
        if (findings[end].first.frame > difference.frame)
            known("open command: they differ after %s %s", command_name(&command), why);
    }
    for (end = IVS; end <= PSAP; end++) {
        set_subject(end_name(end));
        report_findings(&findings[end]);
    }
}

void run_random_scenarios(const Modems *modems, int first_seed, int last_seed, const char *program) {
    bool has_halves = modems->ours.has_halves && modems->other.has_halves, is_alone = first_seed == last_seed;
    int failed = 0;
    begin_scenario(is_alone ? "%d random scenario" : "%d random scenarios", last_seed - first_seed + 1);
    set_subject("both ends");
    if (!has_halves)
        known("not compared: the Rx and Tx functions, of which the other lacks some");
    for (int seed = first_seed; seed <= last_seed; seed++) {
        const Script script = random_script(seed, has_halves);
        int before = differences();
        set_case("seed %d", seed);
        if (is_alone)
            print_script(&script);
        compare_without_open_commands(modems, script, compare_signals_and_calls(modems, &script), is_alone);
        if (differences() > before && !is_alone && failed++ < MOST_HINTS)
            printf("  To run seed %d alone: '%s' seeds '%s' '%s' %d\n", seed, program, modems->ours.path,
                   modems->other.path, seed);
    }
    if (failed)
        printf("  %d of these seeds differ.\n", failed);
    end_scenario();
}
