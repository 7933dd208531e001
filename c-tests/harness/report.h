/* The harness's output: what differs in each scenario, the totals, and the three answers. */
#ifndef REPORT_H_
#define REPORT_H_

#include <stdbool.h>

#define PRINTF_LIKE(at) __attribute__((format(printf, at, at + 1)))

typedef enum { SIGNALS, CALLS, BEHAVIOUR, QUESTIONS } Question;

void begin_scenario(const char *format, ...) PRINTF_LIKE(1);
void end_scenario(void);
/* Names the seed, delay or file that the following lines are about, where a scenario has several. */
void set_case(const char *format, ...) PRINTF_LIKE(1);
/* Names the end or the pairing that they are about. */
void set_subject(const char *name);
/* A difference that fails the comparison. */
void differ(Question question, const char *format, ...) PRINTF_LIKE(2);
/* One that docs/migrating.md lists as intended. Each scenario says a thing once. */
void known(const char *format, ...) PRINTF_LIKE(1);
/* One that has been shown to follow from a decision within the allowed frame. Each scenario prints its first. */
void follows(const char *text);
/* The number of differences in this scenario so far. */
int differences(void);
void note_timing(int samples);
void count_compared(int samples);
void count_call(void);
/* Returns the exit code. */
int summarise(void);

#endif
