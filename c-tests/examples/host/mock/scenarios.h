/* A scenario is what happens to the vehicle, and a verdict on what the far end then saw. */
#ifndef SCENARIOS_H_
#define SCENARIOS_H_

typedef enum {
    END,
    TRIGGER,       /* The value is one of ECALL_CALL_*. */
    COVERAGE,      /* The value is a sum of ECALL_COVERAGE_*. At first all hold. */
    MANNER,        /* The value is a Manner. At first the centre acknowledges. */
    ASK,
    CALL_BACK,
    HANG_UP,
    DROP,
    FIT_RTC,
    SHIFT_UTC,     /* Its seconds, and so the fixes, now begin this many milliseconds into ours. */
    RESET_HOST,
    RESET_ON_DIAL,
    CUT_POWER,
    CUT_IN_FLASH,  /* The value counts flash operations from now, from 1. */
    DAMAGE_FLASH,
    POWER_ON
} Happening;

typedef struct {
    unsigned long second;
    Happening what;
    int value;
} Step;

typedef struct {
    const char *name;
    void (*judge)(void);
    Step steps[12];
} Scenario;

/* The last has no name. */
extern const Scenario SCENARIOS[];

#endif
