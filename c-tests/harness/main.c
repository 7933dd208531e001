/* The equivalence harness's command line. */
#include "random.h"
#include "reception.h"
#include "report.h"
#include "scenario.h"
#include "survey.h"
#include "vectors.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char USAGE[] =
    "usage: harness compare OURS.so OTHER.so [RECORDING...]   all scenarios\n"
    "       harness seeds OURS.so OTHER.so FIRST [LAST]       these random scenarios only\n"
    "       harness delays OURS.so OTHER.so STEP              the fixed ones, at every delay from 0 to 3200 samples\n"
    "       harness recordings OURS.so OTHER.so RECORDING...  these only\n"
    "       harness vectors OURS.so OTHER.so UPLINK...        TS 26.269 A.4, as far as we know it\n"
    "       harness record OTHER.so OUT.pcm   write its sync frame and all 8 versions\n"
    "       harness survey OTHER.so FOLDER    write what `ecall tables learn` reads\n"
    "       harness msd                       print the MSD that every recording carries\n"
    "A RECORDING is a pull call in stereo s16le: uplink left, downlink right. An UPLINK is mono. Each may last 297 s.\n"
    "RANDOM_SCENARIOS says how many of those `compare` runs; the default is 10.\n"
    "Exit codes: 0 the same, 1 different, 2 could not compare.\n";
enum { RANDOM_SCENARIOS = 10, LARGEST_NUMBER = 1000000000 };

static int number(const char *name, const char *text, int least) {
    char *rest;
    long value = strtol(text, &rest, 10);
    if (rest == text || *rest || value < least || value > LARGEST_NUMBER)
        Abort("%s must be a whole number from %d to %d, not \"%s\"", name, least, LARGEST_NUMBER, text);
    return (int)value;
}

static int usage(void) {
    fputs(USAGE, stderr);
    return EXIT_UNUSABLE;
}

static Modems load_modems(char **paths) {
    Modems modems = {load_modem(paths[0]), load_modem(paths[1])};
    modems.ours.is_ours = true;
    if (modems.ours.ivs_reset == modems.other.ivs_reset)
        Abort("%s and %s are the same library", paths[0], paths[1]);
    return modems;
}

static void compare(const Modems *modems, char **recordings, int count, const char *program) {
    const char *wanted = getenv("RANDOM_SCENARIOS");
    int seeds = wanted && *wanted ? number("RANDOM_SCENARIOS", wanted, 1) : RANDOM_SCENARIOS;
    run_scenarios(modems);
    run_random_scenarios(modems, 1, seeds, program);
    if (count)
        run_recordings(modems, recordings, count);
}

static int run_on_two(int argc, char **argv) {
    const char *program = argv[0], *command = argv[1];
    const Modems modems = load_modems(argv + 2);
    char **rest = argv + 4;
    int count = argc - 4;
    if (!strcmp(command, "compare")) {
        compare(&modems, rest, count, program);
    } else if (!strcmp(command, "seeds") && (count == 1 || count == 2)) {
        int first = number("FIRST", rest[0], 1);
        run_random_scenarios(&modems, first, number("LAST", rest[count - 1], first), program);
    } else if (!strcmp(command, "delays") && count == 1) {
        run_scenarios_at_delays(&modems, number("STEP", rest[0], 1));
    } else if (!strcmp(command, "recordings") && count) {
        run_recordings(&modems, rest, count);
    } else if (!strcmp(command, "vectors") && count) {
        return run_vectors(&modems, rest, count);
    } else {
        return usage();
    }
    return summarise();
}

int main(int argc, char **argv) {
    setvbuf(stdout, NULL, _IOLBF, 0); /* keeps the report if a modem crashes */
    if (argc == 2 && !strcmp(argv[1], "msd")) {
        const Msd msd = usual_msd();
        for (int i = 0; i < msd.length; i++)
            printf("%02X", msd.bytes[i]);
        putchar('\n');
    } else if (argc == 4 && (!strcmp(argv[1], "record") || !strcmp(argv[1], "survey"))) {
        const Modem modem = load_modem(argv[2]);
        (strcmp(argv[1], "record") ? survey : record)(&modem, argv[3]);
    } else {
        return argc >= 4 ? run_on_two(argc, argv) : usage();
    }
    return 0;
}
