/* Runs host.c through a scenario. Each start of the host is a new process, so a power cut really takes all its RAM.
   The world lies in shared memory, and is run by the host's process while there is one. */
#define _DEFAULT_SOURCE
#include "scenarios.h"
#include "world.h"
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { START_NORTH_MAS = 173880000, DAMAGED_BYTE = 10 };

World *world;
static const Scenario *scenario;
static int is_host;

void say(const char *who, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    printf("%9.2f  %-8s", (double)world->now / SECOND, who);
    vprintf(format, arguments);
    puts("");
    va_end(arguments);
}

void fail(const char *file, int line, const char *condition) {
    fprintf(stderr, "%s failed at %s:%d: %s\n", scenario->name, file, line, condition);
    _exit(1);
}

void stop_host(void) {
    world->unit.is_on = 0;
    if (is_host)
        _exit(0);
}

static void take(const Step *step) {
    switch (step->what) {
    case END: stop_host(); break;
    case TRIGGER: unit_trigger(step->value); break;
    case COVERAGE: radio_set_coverage(step->value); break;
    case MANNER: world->centre.manner = step->value; break;
    case ASK: centre_ask(); break;
    case CALL_BACK: centre_call_back(); break;
    case HANG_UP: centre_hang_up(); break;
    case DROP: network_drop(); break;
    case FIT_RTC: world->unit.has_rtc = 1; break;
    case SHIFT_UTC: world->unit.utc_shift = step->value; break;
    case RESET_HOST: unit_reset_host(); break;
    case RESET_ON_DIAL: world->unit.fails_on_dial = 1; break;
    case CUT_POWER: unit_cut_power(); break;
    case CUT_IN_FLASH: world->unit.fails_in_flash = step->value; break;
    case POWER_ON:
        EXPECT(!world->unit.is_on);
        unit_power_on();
        break;
    case DAMAGE_FLASH:
        say("flash", "has a bit flipped in each page");
        for (int page = 0; page < FLASH_PAGES; page++)
            world->unit.flash[page][DAMAGED_BYTE] ^= 1;
        break;
    }
}

void world_step(void) {
    const Step *step = &scenario->steps[world->next_step];
    world->now += FRAME_MS;
    unit_step();
    radio_step();
    if (world->now >= step->second * SECOND) {
        world->next_step++;
        take(step);
    }
}

static int steps_taken(Happening what) {
    int count = 0;
    for (int i = 0; i < world->next_step; i++)
        count += scenario->steps[i].what == what;
    return count;
}

static void run_host(void) {
    int status;
    pid_t host = fork();
    if (host == 0) {
        is_host = 1;
        host_main();
        _exit(1);
    }
    EXPECT(host > 0 && waitpid(host, &status, 0) == host);
    if (status != 0)
        exit(1);
}

static void run(void) {
    printf("== %s\n", scenario->name);
    memset(world, 0, sizeof *world);
    memset(world->unit.flash, 0xFF, sizeof world->unit.flash);
    world->unit.is_on = 1;
    world->unit.north_mas = START_NORTH_MAS;
    world->radio.coverage = ECALL_COVERAGE_CIRCUIT_SWITCHED | ECALL_COVERAGE_IMS_EMERGENCY | ECALL_COVERAGE_IMS_ECALL;
    while (!steps_taken(END))
        if (world->unit.is_on)
            run_host();
        else
            world_step();
    scenario->judge();
    EXPECT(world->radio.line == FREE && !world->unit.is_muted);
    EXPECT(world->unit.errors == steps_taken(DAMAGE_FLASH));
}

int main(int argc, char **argv) {
    int runs = 0;
    /* A process that loses its power flushes nothing. */
    setvbuf(stdout, NULL, _IOLBF, 0);
    world = mmap(NULL, sizeof *world, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (world == MAP_FAILED) {
        perror("mmap");
        return 2;
    }
    for (scenario = SCENARIOS; argc == 2 && scenario->name; scenario++)
        if (!strcmp(argv[1], "all") || !strcmp(argv[1], scenario->name)) {
            run();
            runs++;
        }
    if (runs)
        return 0;
    fputs("Name one scenario, or all:\n", stderr);
    for (scenario = SCENARIOS; scenario->name; scenario++)
        fprintf(stderr, "  %s\n", scenario->name);
    return 2;
}
