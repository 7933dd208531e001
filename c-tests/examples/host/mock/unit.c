/* The mock's car and board: clocks, power, triggers, the GNSS receiver and the flash. */
#include "world.h"
#include <string.h>

/* The car drives north at 111 km/h until it crashes. */
enum { MAS_PER_SECOND = 1000, SPEED_CM_S = 3090, COLD_START_MS = 30 * SECOND };

void unit_step(void) {
    Unit *unit = &world->unit;
    if (!unit->has_crashed)
        unit->north_mas += MAS_PER_SECOND * FRAME_MS / SECOND;
    unit->has_fix = world->now % SECOND == unit->utc_shift && world->now >= unit->first_fix;
}

void unit_trigger(int kind) {
    say("car", "%s", ecall_name_constant("ECALL_CALL_", kind));
    world->unit.has_trigger = 1;
    world->unit.trigger = kind;
    world->unit.has_crashed |= kind == ECALL_CALL_AUTOMATIC;
}

void unit_power_on(void) {
    say("car", "the host starts");
    world->unit.is_on = 1;
    world->unit.on_since = world->now;
    world->unit.first_fix = world->now + COLD_START_MS;
}

void unit_reset_host(void) {
    say("car", "the host loses power, and the radio module keeps it");
    stop_host();
}

void unit_cut_power(void) {
    say("car", "the whole unit loses power");
    radio_lose_power();
    world->unit.is_muted = 0;
    stop_host();
}

void board_wait(void) {
    do
        world_step();
    while (world->now % SECOND && !world->unit.has_trigger && !world->unit.has_fix && !radio_has_news());
}

unsigned long board_clock(void) { return world->now - world->unit.on_since; }
unsigned long board_rtc(void) { return world->unit.has_rtc ? 1 + world->now / SECOND : 0; }
unsigned long board_random(void) { return world->unit.random = world->unit.random * 1664525 + 1013904223; }

int board_poll_trigger(int *kind) {
    int has_trigger = world->unit.has_trigger;
    world->unit.has_trigger = 0;
    *kind = world->unit.trigger;
    return has_trigger;
}

void board_mute(int is_muted) {
    say("host", is_muted ? "mutes" : "unmutes");
    world->unit.is_muted = is_muted;
}

void board_indicate(int indication) { say("host", "%s", ecall_name_constant("ECALL_INDICATION_", indication)); }

void board_log(const char *text) {
    say("host", "logs: %s", text);
    world->unit.errors++;
}

int gnss_poll(EcallFix *fix) {
    if (!world->unit.has_fix)
        return 0;
    world->unit.has_fix = 0;
    *fix = (EcallFix){
        .size = sizeof *fix,
        .has_time = 1,
        .time = START_UTC + world->now / SECOND,
        .has_position = 1,
        .latitude_mas = world->unit.north_mas,
        .longitude_mas = EAST_MAS,
        .has_heading = 1,
        .has_speed = 1,
        .speed_cm_s = world->unit.has_crashed ? 0 : SPEED_CM_S,
        .has_accuracy = 1,
        .accuracy_m = 5,
    };
    return 1;
}

/* Gives how many of an operation's bytes are done before the power fails. */
static size_t bytes_done(size_t length) {
    return world->unit.fails_in_flash && !--world->unit.fails_in_flash ? length / 2 : length;
}

static void cut_if_short(const char *operation, size_t done, size_t length) {
    if (done < length) {
        say("flash", "has %s %zu of %zu bytes", operation, done, length);
        unit_cut_power();
    }
}

void flash_read(int page, size_t offset, void *bytes, size_t length) {
    memcpy(bytes, world->unit.flash[page] + offset, length);
}

void flash_write(int page, size_t offset, const void *bytes, size_t length) {
    unsigned char *place = world->unit.flash[page] + offset;
    size_t done = bytes_done(length);
    for (size_t i = 0; i < length; i++)
        EXPECT(place[i] == 0xFF);
    memcpy(place, bytes, done);
    cut_if_short("written", done, length);
}

void flash_erase(int page) {
    size_t done = bytes_done(FLASH_PAGE_BYTES);
    memset(world->unit.flash[page], 0xFF, done);
    cut_if_short("erased", done, FLASH_PAGE_BYTES);
}
