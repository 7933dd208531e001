#include "report.h"
#include "modem.h"
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* One fault shows in every later burst; the first few lines locate it. */
enum { MAX_LINES = 6, MAX_KNOWN = 32, TEXT = 256 };

#define FORMAT_INTO(text, format)                                                                                      \
    do {                                                                                                               \
        va_list arguments;                                                                                             \
        va_start(arguments, format);                                                                                   \
        vsnprintf(text, sizeof text, format, arguments);                                                               \
        va_end(arguments);                                                                                             \
    } while (0)

static struct {
    char name[TEXT], case_name[TEXT], known[MAX_KNOWN][TEXT];
    const char *subject;
    int differences[QUESTIONS], known_count, widest;
    bool has_followed;
} scenario;

static struct {
    int scenarios, failed, failed_by[QUESTIONS], known, followed, calls;
    long samples;
} total;

void begin_scenario(const char *format, ...) {
    memset(&scenario, 0, sizeof scenario);
    FORMAT_INTO(scenario.name, format);
}

int differences(void) {
    return scenario.differences[SIGNALS] + scenario.differences[CALLS] + scenario.differences[BEHAVIOUR];
}

void end_scenario(void) {
    total.scenarios++;
    total.failed += differences() > 0;
    for (Question question = SIGNALS; question < QUESTIONS; question++)
        total.failed_by[question] += scenario.differences[question] > 0;
    printf("%-9s %s (timing within %.2f frames)\n", differences() ? "DIFFERENT" : "same", scenario.name,
           (double)scenario.widest / PCM_LENGTH);
}

void set_case(const char *format, ...) { FORMAT_INTO(scenario.case_name, format); }

void set_subject(const char *name) { scenario.subject = name; }

static void print_line(const char *mark, const char *text) {
    printf("  %s: %s, %s%s%s: %s\n", mark, scenario.name, scenario.case_name, *scenario.case_name ? ", " : "",
           scenario.subject, text);
}

void differ(Question question, const char *format, ...) {
    char text[TEXT];
    FORMAT_INTO(text, format);
    if (scenario.differences[question]++ < MAX_LINES)
        print_line("differs", text);
}

void known(const char *format, ...) {
    char text[TEXT];
    FORMAT_INTO(text, format);
    for (int i = 0; i < scenario.known_count; i++)
        if (!strcmp(text, scenario.known[i]))
            return;
    if (scenario.known_count < MAX_KNOWN)
        strcpy(scenario.known[scenario.known_count++], text);
    total.known++;
    print_line("known", text);
}

void follows(const char *text) {
    total.followed++;
    if (!scenario.has_followed)
        print_line("follows", text);
    scenario.has_followed = true;
}

void note_timing(int samples) { scenario.widest = MAX(scenario.widest, abs(samples)); }
void count_compared(int samples) { total.samples += samples; }
void count_call(void) { total.calls++; }

/* Says "yes" only of what has been tried. */
static void answer(Question question, bool was_tried, const char *asked, const char *if_so, const char *if_not) {
    int failed = total.failed_by[question];
    if (failed)
        printf("%s NO, in %d of the scenarios above.\n  %s\n", asked, failed, if_not);
    else if (was_tried)
        printf("%s YES.\n  %s\n", asked, if_so);
    else
        printf("%s NOT TRIED.\n", asked);
}

int summarise(void) {
    printf("%d of %d scenarios agree, with %d known differences and %d that follow from a decision within a frame; "
           "%ld samples and %d calls compared\n\n",
           total.scenarios - total.failed, total.scenarios, total.known, total.followed, total.samples, total.calls);
    answer(SIGNALS, total.samples > 0, "Signals: are they the same, sample for sample?",
           "Each message and transmission of ours is, to any receiver, one of theirs. The table file is right.",
           "Do not ship our modem with this table file. Please send us the lines marked \"differs\".");
    answer(CALLS, total.calls > 0, "Calls: do the two modems complete every call with each other?",
           "On these simulated lines, either end of ours can serve the other end of theirs.",
           "Do not put ours where it must talk to theirs. Please send us the lines marked \"differs\".");
    answer(BEHAVIOUR, total.scenarios > 0, "Behaviour: are they alike within a frame?",
           "Your application gets the same events and MSDs at the same time, but for the lines marked \"known\".",
           "Check whether your application, or a test that you must pass, depends on what the lines marked "
           "\"differs\" name.");
    return total.failed ? EXIT_DIFFERENT : EXIT_SUCCESS;
}
