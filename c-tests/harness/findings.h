/* What one comparison of behaviour has found. It is kept unprinted, since a replay may yet explain it. */
#ifndef FINDINGS_H_
#define FINDINGS_H_

#include "modem.h"
#include "report.h"

enum { MAX_FINDINGS = 12, FINDING_TEXT = 200, MAX_LAGS = 64 };

typedef enum {
    ORDER,  /* one modem does what the other does not */
    TIMING, /* both do it, but more than a frame apart */
    KNOWN,
    FOLLOWS
} Sort;

typedef struct {
    Sort sort;
    int frame;
    char text[FINDING_TEXT];
} Finding;

/* An event that the two modems report in neighbouring frames. */
typedef struct {
    int ours, other;
} Lag;

typedef struct {
    Finding at[MAX_FINDINGS];
    int count;
    Finding first; /* the earliest difference; its frame is MAX_FRAMES if there is none */
    Lag lags[MAX_LAGS];
    int lag_count, widest;
} Findings;

Findings no_findings(void);
void find(Findings *findings, Sort sort, int frame, const char *format, ...) PRINTF_LIKE(4);
/* The two places are in samples. More than one frame either way is a difference (TS 26.269 A.4). */
void check_timing(Findings *findings, const char *what, int ours, int other);
bool has_difference(const Findings *findings);
void report_findings(const Findings *findings);

#endif
