/* The equivalence harness: the scenarios, and the command line. */
#include "burst.h"
#include "call.h"
#include "compare.h"
#include "report.h"
#include "survey.h"
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

static const char USAGE[] =
    "usage: harness compare OURS.so OTHER.so [RECORDING...]\n"
    "       harness record OTHER.so OUT.pcm   write its sync frame and all 8 versions\n"
    "       harness survey OTHER.so FOLDER    write what `ecall tables learn` reads\n"
    "       harness msd                       print the MSD that every recording carries\n"
    "A RECORDING is a pull call in stereo s16le of at most 59 s: uplink left, downlink right.\n"
    "Exit codes: 0 the same, 1 different, 2 could not compare.\n";
static const char *const END_NAMES[] = {"IVS", "PSAP"};
/* Silence after a recording, in which both modems finish what they heard. */
enum { RUN_OUT_FRAMES = 50 };
enum { RANDOM_MSDS = 24 };
/* Keeps a restart's sync frame clear of the start of a PSAP's message, where the one frame that timing
   may differ by would decide between START and NACK. */
enum { RESTART_DELAY = 2 * PCM_LENGTH + 37 };

static Ord8 msd[MSD_MAX_LENGTH];
static const Request PULL = {msd, MSD_MAX_LENGTH, PSAP, NONE};
static Modem our_modem, other_modem;
static Trace ours[2], other[2];

static void check_call(const char *pairing, const Trace ends[2], Line line) {
    int hlack = ends[IVS].request.hlack;
    set_subject(pairing);
    if (ends[IVS].frames == MAX_FRAMES)
        differ("the call did not end within %d frames", MAX_FRAMES);
    if (line.dead)
        return;
    if (!has_right_msd(&ends[PSAP]))
        differ("the MSD was not delivered exactly once");
    if (hlack == NONE && event_frame(&ends[IVS], IVSEVENT_LLACKRECEIVED) == NONE)
        differ("the IVS heard no ACK");
    if (ends[IVS].hlack != hlack)
        differ("higher-layer ACK %d arrived as %d", hlack, ends[IVS].hlack);
    if (line.spoiled) {
        Burst bursts[MAX_BURSTS];
        int count = split(&ends[IVS], bursts);
        if (count != line.spoiled + 1 || bursts[count - 1].kind != ROBUST_MSD)
            differ("expected %d transmissions, the last one robust; found %d", line.spoiled + 1, count);
    }
}

static void replay(Trace *trace, const Modem *modem, End end, Request request, const Int16 *pcm, int frames) {
    begin(trace, modem, end, request);
    for (int frame = 0; frame < frames; frame++)
        step(trace, pcm + frame * PCM_LENGTH);
}

/* The other modem calls itself. Each of our ends then hears what its counterpart heard. */
static void run_scenario(const char *name, Request request, Line line) {
    begin_scenario(name);
    call(&other[IVS], &other_modem, &other[PSAP], &other_modem, request, line);
    check_call("the other modem at both ends", other, line);
    for (End end = IVS; end <= PSAP; end++) {
        set_subject(END_NAMES[end]);
        replay(&ours[end], &our_modem, end, request, other[end].heard, other[end].frames);
        compare_clean(&ours[end], &other[end]);
    }
    call(&ours[IVS], &our_modem, &ours[PSAP], &other_modem, request, line);
    check_call("our IVS with the other PSAP", ours, line);
    call(&ours[IVS], &other_modem, &ours[PSAP], &our_modem, request, line);
    check_call("the other IVS with our PSAP", ours, line);
    end_scenario();
}

/* A wrong table entry picks the right bit for half of all MSDs, so it takes many to be sure of it. */
static void run_random_msds(void) {
    static Int16 downlink[MAX_SAMPLES];
    Ord8 random[MSD_MAX_LENGTH];
    const Request request = {random, MSD_MAX_LENGTH, PSAP, NONE};
    uint32_t state = 1;
    begin_scenario("all versions of random MSDs");
    set_subject(END_NAMES[IVS]);
    call(&other[IVS], &other_modem, &other[PSAP], &other_modem, PULL, (Line){.spoiled = 1});
    int frames = other[IVS].frames;
    memcpy(downlink, other[IVS].heard, sizeof downlink);
    for (int round = 0; round < RANDOM_MSDS; round++) {
        for (int i = 0; i < MSD_MAX_LENGTH; i++)
            random[i] = (state = state * 1664525 + 1013904223) >> 24;
        replay(&ours[IVS], &our_modem, IVS, request, downlink, frames);
        replay(&other[IVS], &other_modem, IVS, request, downlink, frames);
        compare_clean(&ours[IVS], &other[IVS]);
    }
    end_scenario();
}

static void run_scenarios(void) {
    const Request push = {msd, MSD_MAX_LENGTH, IVS, NONE};
    const Line clean = {0}, distant = {.delay = 853}, inverted = {.delay = 411, .inverted = true};
    run_scenario("pull", PULL, clean);
    run_scenario("pull with delay", PULL, distant);
    run_scenario("push", push, clean);
    run_scenario("push with delay", push, distant);
    run_scenario("push unanswered", push, (Line){.dead = true});
    run_scenario("restart into robust", PULL, (Line){.delay = RESTART_DELAY, .spoiled = 1});
    run_scenario("restart after all robust versions", PULL, (Line){.delay = RESTART_DELAY, .spoiled = 2});
    run_random_msds();
    run_scenario("inverted pull", (Request){msd, MSD_MAX_LENGTH, PSAP, 6}, inverted);
    run_scenario("inverted push", push, inverted);
    run_scenario("short MSD", (Request){msd, 38, PSAP, NONE}, clean);
    for (int bits = 0; bits < 16; bits++) {
        char name[40];
        snprintf(name, sizeof name, "higher-layer ACK %d", bits);
        run_scenario(name, (Request){msd, MSD_MAX_LENGTH, PSAP, bits}, (Line){.delay = 10 * bits});
    }
}

static FILE *open_file(const char *path, const char *mode) {
    FILE *file = fopen(path, mode);
    if (!file)
        Abort("%s: %s", path, strerror(errno));
    return file;
}

static void run_recording(const char *path) {
    static Ord8 bytes[MAX_SAMPLES][2][2];
    static Int16 pcm[MAX_SAMPLES];
    FILE *file = open_file(path, "rb");
    memset(bytes, 0, sizeof bytes);
    int frames = (int)fread(bytes, PCM_LENGTH * sizeof *bytes, MAX_FRAMES, file);
    fclose(file);
    if (!frames || frames + RUN_OUT_FRAMES > MAX_FRAMES)
        Abort("%s: a recording must have 1 to %d frames", path, MAX_FRAMES - RUN_OUT_FRAMES);
    frames += RUN_OUT_FRAMES;
    begin_scenario(strrchr(path, '/') ? strrchr(path, '/') + 1 : path);
    for (End end = IVS; end <= PSAP; end++) {
        set_subject(END_NAMES[end]);
        for (int n = 0; n < frames * PCM_LENGTH; n++)
            pcm[n] = (Int16)(bytes[n][end == IVS][0] | bytes[n][end == IVS][1] << 8);
        replay(&ours[end], &our_modem, end, PULL, pcm, frames);
        replay(&other[end], &other_modem, end, PULL, pcm, frames);
        compare_impaired(&ours[end], &other[end]);
    }
    end_scenario();
}

static void record(const char *path) {
    Burst bursts[MAX_BURSTS];
    const int length = SYNC_SAMPLES + VERSIONS * FAST_FRAMES * PCM_LENGTH;
    call(&other[IVS], &other_modem, &other[PSAP], &other_modem, PULL, (Line){.spoiled = 1});
    if (onset(&other[IVS]) == NONE)
        Abort("the modem's IVS does not answer its own PSAP");
    /* If its sync frame is not ours, the import says how they differ. */
    int start = split(&other[IVS], bursts) && bursts[0].kind == FAST_MSD ? bursts[0].start : onset(&other[IVS]);
    FILE *file = open_file(path, "wb");
    for (int n = 0; n < start + length && n < other[IVS].frames * PCM_LENGTH; n++) {
        Ord16 sample = (Ord16)other[IVS].sent[n];
        fputc(sample & 0xFF, file);
        fputc(sample >> 8, file);
    }
    if (ferror(file) || fclose(file))
        Abort("%s: %s", path, strerror(errno));
}

int main(int argc, char **argv) {
    setvbuf(stdout, NULL, _IOLBF, 0); /* keeps the report if a modem crashes */
    for (int i = 0; i < MSD_MAX_LENGTH; i++)
        msd[i] = (Ord8)(i * i * 7 + i * 37 + 11);
    if (argc >= 4 && !strcmp(argv[1], "compare")) {
        our_modem = load_modem(argv[2]);
        other_modem = load_modem(argv[3]);
        if (our_modem.ivs_reset == other_modem.ivs_reset)
            Abort("%s and %s are the same library", argv[2], argv[3]);
        run_scenarios();
        for (int i = 4; i < argc; i++)
            run_recording(argv[i]);
        return summarise();
    }
    if (argc == 4 && !strcmp(argv[1], "record")) {
        other_modem = load_modem(argv[2]);
        record(argv[3]);
    } else if (argc == 4 && !strcmp(argv[1], "survey")) {
        other_modem = load_modem(argv[2]);
        survey(&other_modem, argv[3]);
    } else if (argc == 2 && !strcmp(argv[1], "msd")) {
        for (int i = 0; i < MSD_MAX_LENGTH; i++)
            printf("%02X", msd[i]);
        putchar('\n');
    } else {
        fputs(USAGE, stderr);
        return EXIT_UNUSABLE;
    }
    return 0;
}
