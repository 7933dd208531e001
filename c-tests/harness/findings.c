#include "findings.h"
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

Findings no_findings(void) { return (Findings){.first = {.sort = KNOWN, .frame = MAX_FRAMES}}; }

void find(Findings *findings, Sort sort, int frame, const char *format, ...) {
    Finding finding = {sort, frame, ""};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(finding.text, sizeof finding.text, format, arguments);
    va_end(arguments);
    bool is_first = sort <= TIMING && frame < findings->first.frame;
    if (is_first)
        findings->first = finding;
    /* A full list still takes the earliest difference. */
    if (findings->count < MAX_FINDINGS)
        findings->at[findings->count++] = finding;
    else if (is_first)
        findings->at[MAX_FINDINGS - 1] = finding;
}

void check_timing(Findings *findings, const char *what, int ours, int other) {
    int apart = abs(ours - other);
    findings->widest = MAX(findings->widest, apart);
    if (apart > PCM_LENGTH)
        find(findings, TIMING, MIN(ours, other) / PCM_LENGTH, "timing: our %s is %.2f frames %s; 1 is allowed", what,
             (double)apart / PCM_LENGTH, ours > other ? "later" : "sooner");
}

bool has_difference(const Findings *findings) { return findings->first.frame < MAX_FRAMES; }

void report_findings(const Findings *findings) {
    note_timing(findings->widest);
    for (const Finding *each = findings->at; each < findings->at + findings->count; each++) {
        if (each->sort == KNOWN)
            known("%s", each->text);
        else if (each->sort == FOLLOWS)
            follows(each->text);
        else
            differ(BEHAVIOUR, "%s", each->text);
    }
}
