#include "scenario.h"
#include "decisions.h"
#include "outcome.h"
#include "signals.h"
#include <string.h>

enum { RANDOM_MSDS = 24, SHORT_MSD = 38, HLACKS = 16 };

const Replayed *call_and_replay(const Modems *modems, const Script *script) {
    static Replayed replayed;
    const Call *theirs = &replayed.theirs;
    call(&replayed.theirs, &modems->other, &modems->other, script);
    for (End end = IVS; end <= PSAP; end++)
        replay(&replayed.ours[end], &modems->ours, end, &theirs->ends[end].script, &theirs->heard[end]);
    return &replayed;
}

Findings behaviour_of(const Replayed *replayed, End end) {
    const Call *theirs = &replayed->theirs;
    return compare_within_a_frame(compare_behaviour, &replayed->ours[end], &theirs->ends[end], &theirs->heard[end]);
}

const Replayed *compare_signals_and_calls(const Modems *modems, const Script *script) {
    static Call crosswise;
    const Replayed *replayed = call_and_replay(modems, script);
    for (End end = IVS; end <= PSAP; end++) {
        set_subject(end_name(end));
        compare_signals(&replayed->ours[end], &replayed->theirs.ends[end]);
    }
    check_outcome("the other modem at both ends", &replayed->theirs);
    call(&crosswise, &modems->ours, &modems->other, script);
    check_outcome("our IVS with the other PSAP", &crosswise);
    call(&crosswise, &modems->other, &modems->ours, script);
    check_outcome("the other IVS with our PSAP", &crosswise);
    return replayed;
}

static void run_script(const Modems *modems, const Script *script) {
    const Replayed *replayed = compare_signals_and_calls(modems, script);
    for (End end = IVS; end <= PSAP; end++) {
        Findings findings = behaviour_of(replayed, end);
        set_subject(end_name(end));
        report_findings(&findings);
    }
}

/* Ends the scenario that has been begun. With a step of NONE, the script keeps its delay. */
static void run(const Modems *modems, int step, Script script) {
    if (step == NONE)
        run_script(modems, &script);
    else
        for (script.line.delay = 0; script.line.delay <= LONGEST_DELAY; script.line.delay += step) {
            set_case("delay %d", script.line.delay);
            run_script(modems, &script);
        }
    end_scenario();
}

static Script with_hlack(Script script, int bits) {
    script.answers_msd = true;
    script.hlack = (Ord8)bits;
    return script;
}

static Script with_short_msd(Script script) {
    script.msd.length = SHORT_MSD;
    memset(script.msd.bytes + SHORT_MSD, 0, MSD_MAX_LENGTH - SHORT_MSD);
    return script;
}

static void run_exchanges(const Modems *modems, int step) {
    const Line clean = {0}, distant = {.delay = 853}, inverted = {.delay = 411, .inverted = true};
    const struct {
        const char *name;
        Script script;
        bool is_another_delay;
    } exchanges[] = {
        {"pull", exchange(PSAP, clean), false},
        {"pull with delay", exchange(PSAP, distant), true},
        {"push", exchange(IVS, clean), false},
        {"push with delay", exchange(IVS, distant), true},
        {"push unanswered", exchange(IVS, (Line){.dead = true}), false},
        {"restart into robust", exchange(PSAP, (Line){.delay = 37, .spoiled = 1}), false},
        {"restart after all robust versions", exchange(PSAP, (Line){.delay = 37, .spoiled = 2}), false},
        {"inverted pull", with_hlack(exchange(PSAP, inverted), 6), false},
        {"inverted push", exchange(IVS, inverted), false},
        {"short MSD", with_short_msd(exchange(PSAP, clean)), false},
    };
    for (size_t i = 0; i < sizeof exchanges / sizeof *exchanges; i++) {
        if (step != NONE && exchanges[i].is_another_delay)
            continue;
        begin_scenario("%s", exchanges[i].name);
        run(modems, step, exchanges[i].script);
    }
    for (int bits = 0; bits < HLACKS; bits++) {
        begin_scenario("higher-layer ACK %d", bits);
        run(modems, step, with_hlack(exchange(PSAP, (Line){.delay = 10 * bits}), bits));
    }
}

/* A wrong table entry picks the right bit for half of all MSDs, so it takes many to be sure of it. */
static void run_random_msds(const Modems *modems) {
    static Call made;
    static Trace ours, other;
    const Audio *downlink = &made.heard[IVS];
    Script script = exchange(PSAP, (Line){.spoiled = 1});
    uint64_t state = 1;
    begin_scenario("all versions of random MSDs");
    set_subject(end_name(IVS));
    call(&made, &modems->other, &modems->other, &script);
    for (int round = 0; round < RANDOM_MSDS; round++) {
        script.msd = random_msd(&state, MSD_MAX_LENGTH);
        replay(&ours, &modems->ours, IVS, &script, downlink);
        replay(&other, &modems->other, IVS, &script, downlink);
        compare_signals(&ours, &other);
        Findings findings = compare_within_a_frame(compare_behaviour, &ours, &other, downlink);
        report_findings(&findings);
    }
    end_scenario();
}

void run_scenarios(const Modems *modems) {
    run_exchanges(modems, NONE);
    run_random_msds(modems);
}

void run_scenarios_at_delays(const Modems *modems, int step) { run_exchanges(modems, step); }
