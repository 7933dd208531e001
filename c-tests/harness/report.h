/* The harness's output: what differs in each scenario, and the totals. */
#ifndef REPORT_H_
#define REPORT_H_

#define PRINTF_LIKE __attribute__((format(printf, 1, 2)))

void begin_scenario(const char *name);
void end_scenario(void);
/* Names the part of the scenario that the following lines are about. */
void set_subject(const char *name);
/* A difference that fails the comparison. */
void differ(const char *format, ...) PRINTF_LIKE;
/* One that docs/migrating.md lists as intended. */
void known(const char *format, ...) PRINTF_LIKE;
/* Ours came this many samples later. More than one frame either way fails (TS 26.269 A.4). */
void check_timing(const char *what, int samples);
void count_compared(int samples);
/* Returns the exit code. */
int summarise(void);

#endif
