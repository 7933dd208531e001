/* Structs from the first release's header, and from any later one. Each ends at a page that cannot be touched,
   because the sanitizers do not see into the library. */
#define _DEFAULT_SOURCE
#include "check.h"
#include "ecall_modem.h"
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* These layouts are released. Never change them. */
typedef struct {
    size_t size;
    const EcallTables *tables;
    int timing;
    unsigned starts, acks, hlacks;
} FirstConfig;

typedef struct {
    size_t size;
    int push, pull;
    unsigned long t1, t2, t3, t4, t5, t6, t7, t8, t9, t10, dial_interval, dial_window, redial_window, attempts;
} FirstProcedure;

typedef struct {
    size_t size;
    int version, message_id, automatic, test_call, position_trusted, vehicle_class, propulsion, has_timestamp;
    unsigned long timestamp;
    int has_position;
    long latitude_mas, longitude_mas;
    int has_heading, heading, has_recent[2], recent_latitude[2], recent_longitude[2], has_occupants, occupants;
    size_t oid_length, data_length;
    unsigned char oid[140], data[140];
    char vin[24];
} FirstMsd;

typedef struct {
    size_t size;
    int has_time;
    unsigned long time;
    int has_position;
    long latitude_mas, longitude_mas;
    int has_heading, heading, has_speed, speed_cm_s, has_accuracy, accuracy_m;
} FirstFix;

enum { POISON = 0xFF, NEWER_BY = 24 };

static unsigned char *edge;
static EcallVehicle vehicle;
static EcallCentre centre;

/* Room for `size` bytes, as near to the edge as alignment allows. */
static void *at_edge(size_t size) {
    size_t room = (size + sizeof(size_t) - 1) / sizeof(size_t) * sizeof(size_t);
    return memset(edge - room, POISON, room);
}

static void check_untouched_after(const void *place, size_t size) {
    for (const unsigned char *byte = (const unsigned char *)place + size; byte < edge; byte++)
        CHECK(*byte == POISON);
}

static void config(size_t size) {
    FirstConfig *first = at_edge(size);
    CHECK(!ecall_config_init((void *)first, size) && !ecall_centre_init(&centre, (void *)first, NULL, 0, 1));
    CHECK(first->size == size && first->timing == ECALL_TIMING_EAGER && first->starts == 500 && first->hlacks == 5);
    check_untouched_after(first, size);
}

/* When a vehicle that has dialled a silent network first does this; 0 for never. */
static unsigned long time_of(int kind, const void *procedure) {
    EcallEvent action;
    CHECK(!ecall_vehicle_init(&vehicle, NULL, procedure) && !ecall_vehicle_trigger(&vehicle, 0, 0));
    for (unsigned long now = 0; now < 400000; now += 1000) {
        CHECK(!ecall_vehicle_tick(&vehicle, now));
        while (ecall_vehicle_poll_action(&vehicle, &action) == 1)
            if (action.kind == kind)
                return now;
    }
    return 0;
}

/* Whether a vehicle whose call failed at time 0 does this at `then`, when a call comes in if `rings`. */
static int does_after_failure(int kind, const void *procedure, unsigned long then, int rings) {
    EcallEvent action;
    int does = 0;
    CHECK(!ecall_vehicle_init(&vehicle, NULL, procedure) && !ecall_vehicle_trigger(&vehicle, 0, 1));
    CHECK(!ecall_vehicle_network(&vehicle, 0, ECALL_NETWORK_DROPPED));
    CHECK(!rings || ecall_vehicle_end_session(&vehicle, 0) == 1);
    while (ecall_vehicle_poll_action(&vehicle, &action) == 1) {
    }
    CHECK(!(rings ? ecall_vehicle_network(&vehicle, then, ECALL_NETWORK_INCOMING) : ecall_vehicle_tick(&vehicle, then)));
    while (ecall_vehicle_poll_action(&vehicle, &action) == 1)
        does |= action.kind == kind;
    return does;
}

static void procedure(size_t size) {
    FirstProcedure *first = at_edge(size);
    CHECK(!ecall_procedure_init((void *)first, size) && !ecall_centre_init(&centre, NULL, (void *)first, 0, 1));
    CHECK(first->size == size && first->t7 == 20000 && first->redial_window == 120000 && !first->attempts);
    first->t1 = 7000;
    CHECK(time_of(ECALL_VEHICLE_DIAL, first) == 7000 && time_of(ECALL_VEHICLE_HANG_UP, first) == 7000 + 180000);
    /* A struct that ends before `first_retry` or `answers_until_t10` has their defaults. */
    CHECK(!does_after_failure(ECALL_VEHICLE_DIAL, first, 4999, 0));
    CHECK(does_after_failure(ECALL_VEHICLE_DIAL, first, 5000, 0));
    CHECK(does_after_failure(ECALL_VEHICLE_ANSWER, first, first->t9 - 1, 1));
    CHECK(!does_after_failure(ECALL_VEHICLE_ANSWER, first, first->t9, 1));
    check_untouched_after(first, size);
}

static void msd(size_t size) {
    const EcallMsd sent = {.size = sizeof sent, .version = 3, .vin = "ZZZEXAMPLE0000112"};
    EcallEuroNcap ncap = {.impact = 3, .range_limit = 120};
    unsigned char bytes[ECALL_MSD_BYTES];
    int length = ecall_msd_encode(&sent, bytes, sizeof bytes, NULL);
    FirstMsd *first = at_edge(size);
    CHECK(!ecall_msd_decode(bytes, length, (void *)first, size, NULL) && !strcmp(first->vin, sent.vin));
    CHECK(!ecall_msd_set_euro_ncap((void *)first, &ncap) && ecall_msd_euro_ncap((void *)first, &ncap) == 1);
    CHECK(first->size == size && ecall_msd_encode((void *)first, bytes, sizeof bytes, NULL) > length);
    check_untouched_after(first, size);
}

static void fix(size_t size) {
    const EcallMsd car = {.size = sizeof car, .version = 3, .vin = "ZZZEXAMPLE0000112"};
    EcallFixes fixes;
    unsigned long time;
    FirstFix *first = at_edge(size);
    CHECK(!ecall_fix_init((void *)first, size) && first->size == size && !first->has_accuracy);
    first->has_time = 1;
    first->time = 1800000000;
    CHECK(!ecall_fixes_init(&fixes, &car, NULL) && !ecall_fixes_add(&fixes, 0, (void *)first));
    CHECK(ecall_fixes_time_at(&fixes, 0, &time) == 1 && time == first->time);
    check_untouched_after(first, size);
}

int main(void) {
    size_t page = sysconf(_SC_PAGESIZE);
    unsigned char *pages = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(pages != MAP_FAILED && !mprotect(pages + page, page, PROT_NONE));
    edge = pages + page;

    for (size_t size = sizeof(FirstConfig); size <= sizeof(EcallConfig) + NEWER_BY; size++)
        config(size);
    for (size_t size = sizeof(FirstProcedure); size <= sizeof(EcallProcedure) + NEWER_BY; size++)
        procedure(size);
    for (size_t size = sizeof(FirstMsd); size <= sizeof(EcallMsd) + NEWER_BY; size++)
        msd(size);
    for (size_t size = sizeof(FirstFix); size <= sizeof(EcallFix) + NEWER_BY; size++)
        fix(size);
    CHECK(ecall_procedure_init(at_edge(sizeof(FirstProcedure)), sizeof(FirstProcedure) - 1) == ECALL_ERROR_LENGTH);
    return 0;
}
