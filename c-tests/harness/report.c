#include "report.h"
#include "modem.h"
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* One fault shows in every later burst; the first few lines locate it. */
enum { MAX_LINES = 6 };

static const char *scenario, *subject;
static int scenarios, failed, differences, known_differences, widest;
static long compared;
static char last_known[160];

void begin_scenario(const char *name) {
    scenario = name;
    differences = widest = last_known[0] = 0;
}

void end_scenario(void) {
    scenarios++;
    failed += differences > 0;
    printf("%-9s %s (timing within %.2f frames)\n", differences ? "DIFFERENT" : "same", scenario,
           (double)widest / PCM_LENGTH);
}

void set_subject(const char *name) { subject = name; }

void differ(const char *format, ...) {
    va_list arguments;
    if (differences++ >= MAX_LINES)
        return;
    va_start(arguments, format);
    printf("  differs: %s, %s: ", scenario, subject);
    vprintf(format, arguments);
    putchar('\n');
    va_end(arguments);
}

void known(const char *format, ...) {
    va_list arguments;
    char text[sizeof last_known];
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (!strcmp(text, last_known))
        return;
    known_differences++;
    printf("  known: %s, %s: %s\n", scenario, subject, strcpy(last_known, text));
}

void check_timing(const char *what, int samples) {
    if (abs(samples) > widest)
        widest = abs(samples);
    if (abs(samples) > PCM_LENGTH)
        differ("timing: our %s is %.2f frames %s; 1 is allowed", what, (double)abs(samples) / PCM_LENGTH,
               samples > 0 ? "later" : "sooner");
}

void count_compared(int samples) { compared += samples; }

int summarise(void) {
    printf("%d of %d scenarios agree, with %d known differences; %ld samples compared\n", scenarios - failed,
           scenarios, known_differences, compared);
    return failed ? EXIT_DIFFERENT : EXIT_SUCCESS;
}
