/* Fixes always give a valid MSD, and a bad value costs only its own field. */
#include "check.h"
#include "ecall_modem.h"
#include <limits.h>
#include <string.h>

enum { NOON = 1800000000, NORTH = 170000000, EAST = 41000000 };

static EcallFixes fixes;
static EcallMsd vehicle = {.size = sizeof vehicle, .version = 3, .vin = "ZZZEXAMPLE0000112"}, msd;
static unsigned char bytes[ECALL_MSD_BYTES];
static const EcallFix GOOD = {sizeof GOOD, 1, NOON, 1, NORTH, EAST, 1, 360, 1, 3000, 1, 5};

static void add_and_read(unsigned long now, const EcallFix *fix) {
    CHECK(!ecall_fixes_add(&fixes, now, fix));
    int length = ecall_fixes_msd(&fixes, now, bytes, sizeof bytes);
    CHECK(length > 0 && ecall_msd_decode(bytes, length, &msd, sizeof msd, NULL) == 0);
}

static void vehicles(void) {
    EcallMsdFault fault;
    EcallFixes before;
    vehicle.has_heading = vehicle.has_occupants = 1, vehicle.heading = -1, vehicle.occupants = 255;
    CHECK(ecall_fixes_init(&fixes, &vehicle, &fault) == ECALL_ERROR_MSD && !strcmp(fault.field, "occupants"));
    CHECK(ecall_fixes_add(&fixes, 0, &GOOD) == ECALL_ERROR_UNINITIALISED);
    vehicle.occupants = 2;
    CHECK(!ecall_fixes_init(&fixes, &vehicle, &fault) && !fault.field);

    memcpy(&before, &fixes, sizeof fixes);
    vehicle.occupants = -1;
    CHECK(ecall_fixes_set_vehicle(&fixes, &vehicle, NULL) == ECALL_ERROR_MSD);
    CHECK(ecall_fixes_init(&fixes, &vehicle, NULL) == ECALL_ERROR_MSD);
    CHECK(ecall_fixes_add(&fixes, 0, NULL) == ECALL_ERROR_NULL);
    CHECK(ecall_fixes_add(&fixes, 0, &(EcallFix){0}) == ECALL_ERROR_LENGTH);
    CHECK(ecall_fixes_msd(&fixes, 0, bytes, 30) == ECALL_ERROR_LENGTH);
    CHECK(!memcmp(&before, &fixes, sizeof fixes));
    vehicle.occupants = 3;
    CHECK(!ecall_fixes_set_vehicle(&fixes, &vehicle, NULL));
}

static void drive(void) {
    EcallFix fix = GOOD;
    unsigned long time = 7;
    CHECK(ecall_fixes_time_at(&fixes, 0, &time) == 0 && time == 7);
    add_and_read(30000, &fix);
    CHECK(msd.has_heading && msd.heading == 0 && msd.position_trusted && msd.timestamp == NOON && msd.occupants == 3);
    CHECK(ecall_fixes_time_at(&fixes, 0, &time) == 1 && time == NOON - 30);

    fix.has_time = 0, fix.latitude_mas += 1000;
    add_and_read(31000, &fix);
    CHECK(msd.recent_latitude[0] == -10 && msd.timestamp == NOON + 1);

    /* Out of a tunnel of 3 km. Cut to 16 bits, these two would look good. */
    fix.latitude_mas += 100000, fix.heading = 65536 + 90, fix.accuracy_m = 65536 + 5;
    add_and_read(131000, &fix);
    CHECK(msd.latitude_mas == fix.latitude_mas && !msd.recent_latitude[0] && !msd.has_heading && !msd.position_trusted);

    fix.longitude_mas = LONG_MIN, fix.heading = 90, fix.speed_cm_s = -1;
    add_and_read(132000, &fix);
    CHECK(msd.longitude_mas == EAST && msd.heading == 90);
}

static void by_name(void) {
    EcallFix fix;
    CHECK(!ecall_fixes_init(&fixes, &vehicle, NULL) && !ecall_fix_init(&fix, sizeof fix));
    CHECK(!ecall_fix_set(&fix, "latitude_mas", NORTH));
    add_and_read(0, &fix);
    CHECK(!msd.has_position);
    CHECK(!ecall_fix_set(&fix, "longitude_mas", EAST) && !ecall_fix_set(&fix, "time", 4294967295.0));
    CHECK(!ecall_fix_set(&fix, "heading", 84) && !ecall_fix_set(&fix, "speed_cm_s", 900));
    CHECK(!ecall_fix_set(&fix, "accuracy_m", 5) && ecall_fix_set(&fix, "heading", 0.5) == ECALL_ERROR_VALUE);
    CHECK(ecall_fix_set(&fix, "size", 1) == ECALL_ERROR_UNSUPPORTED && fix.has_speed && fix.speed_cm_s == 900);
    add_and_read(0, &fix);
    CHECK(msd.latitude_mas == NORTH && msd.longitude_mas == EAST && msd.timestamp == 4294967295UL);
    CHECK(msd.heading == 84 && msd.position_trusted);
}

int main(void) {
    vehicles();
    drive();
    by_name();
    return 0;
}
