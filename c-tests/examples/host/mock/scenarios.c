/* The scenarios, and their verdicts. Calls and MSDs are counted from 0, in the order that the far end saw them. */
#include "scenarios.h"
#include "world.h"
#include <stdlib.h>
#include <string.h>

enum { MINUTE = 60, HOUR = 60 * MINUTE, MAS_IN_150_M = 4850 };
enum { BUTTON = ECALL_CALL_MANUAL, CRASH = ECALL_CALL_AUTOMATIC, TEST = ECALL_CALL_TEST };
enum { CIRCUITS = ECALL_COVERAGE_CIRCUIT_SWITCHED, PLAIN_IMS = ECALL_COVERAGE_IMS_EMERGENCY };
/* The flash operations of one record. */
enum { WRITING = 1, SEALING, ERASING };

static const char MANUAL_URN[] = "urn:service:sos.ecall.manual", AUTOMATIC_URN[] = "urn:service:sos.ecall.automatic";
static const char AUTOMATIC_112[] = "112, automatic", THE_VEHICLE[] = "the vehicle";

static int saw(int calls, int msds) { return world->centre.calls == calls && world->centre.msds == msds; }

static int went_to(int index, Domain domain, const char *address, unsigned long second) {
    const Call *call = &world->centre.call[index];
    return call->domain == domain && !strcmp(call->address, address) && call->at / SECOND == second;
}

static int was_all_speech(int index) {
    const Call *call = &world->centre.call[index];
    return call->ends_in_speech && !call->tone_frames && !call->muted_frames;
}

static int ended_in_speech(int index) { return world->centre.call[index].ends_in_speech; }
static int connected(int index) { return world->centre.call[index].is_connected; }

static int came(int index, int call, Bearer bearer, int number) {
    const Arrival *arrival = &world->centre.arrival[index];
    return arrival->call == call && arrival->bearer == bearer && arrival->msd.message_id == number;
}

/* The MSD has the incident's flags and time, and where the car was as it arrived. */
static int tells_of(int index, int kind, unsigned long second) {
    const Arrival *arrival = &world->centre.arrival[index];
    const EcallMsd *msd = &arrival->msd;
    return msd->automatic == (kind == CRASH) && msd->test_call == (kind == TEST) &&
           msd->timestamp == START_UTC + second && msd->position_trusted && msd->longitude_mas == EAST_MAS &&
           labs(msd->latitude_mas - arrival->true_north_mas) < MAS_IN_150_M;
}

static int flash_has_a_position(void) {
    EcallMsd msd;
    for (int page = 0; page < FLASH_PAGES; page++)
        for (size_t at = 0; at + ECALL_MSD_BYTES <= FLASH_PAGE_BYTES; at++)
            if (ecall_msd_decode(world->unit.flash[page] + at, ECALL_MSD_BYTES, &msd, sizeof msd, NULL) >= 0 &&
                msd.has_position)
                return 1;
    return 0;
}

static void ims(void) {
    EXPECT(saw(1, 3) && went_to(0, IMS, MANUAL_URN, 10) && was_all_speech(0));
    EXPECT(came(0, 0, IN_INVITE, 1) && tells_of(0, BUTTON, 10));
    EXPECT(came(1, 0, IN_INFO, 2) && tells_of(1, BUTTON, 10));
    EXPECT(came(2, 0, IN_INFO, 3) && tells_of(2, CRASH, 30));
}

static void fallback(void) {
    EXPECT(saw(1, 1) && went_to(0, IMS, AUTOMATIC_URN, 10) && ended_in_speech(0));
    EXPECT(came(0, 0, IN_BAND, 1) && tells_of(0, CRASH, 10));
}

static void failed_domain(void) {
    EXPECT(saw(2, 1) && went_to(0, IMS, AUTOMATIC_URN, 10));
    EXPECT(went_to(1, CIRCUIT, AUTOMATIC_112, 12) && ended_in_speech(1));
    EXPECT(came(0, 1, IN_BAND, 1) && tells_of(0, CRASH, 10));
}

/* Both calls end before the MSD is through. Only the one that dropped is made again. */
static void drop_and_clear(void) { EXPECT(saw(2, 0) && went_to(1, CIRCUIT, AUTOMATIC_112, 13) && connected(1)); }

/* The vehicle does not dial again, and a call-back gets the incident's second MSD. */
static void called_back(void) {
    EXPECT(saw(2, 2) && went_to(0, IMS, AUTOMATIC_URN, 10) && was_all_speech(1));
    EXPECT(came(0, 0, IN_INVITE, 1) && tells_of(0, CRASH, 10));
    EXPECT(came(1, 1, IN_INFO, 2) && tells_of(1, CRASH, 10));
}

/* The next second's fix comes 300 ms after the crash, and changes nothing. */
static void fix_after_crash(void) { EXPECT(saw(1, 1) && came(0, 0, IN_INVITE, 1) && tells_of(0, CRASH, 9)); }

static void test(void) {
    EXPECT(saw(2, 2) && went_to(0, IMS, "sip:test@example.com", 10) && was_all_speech(0));
    EXPECT(came(0, 0, IN_INVITE, 1) && tells_of(0, TEST, 10));
    EXPECT(went_to(1, CIRCUIT, "+15550100", 30) && ended_in_speech(1));
    EXPECT(came(1, 1, IN_BAND, 1) && tells_of(1, TEST, 30));
}

static void test_and_crash(void) {
    EXPECT(saw(2, 2) && went_to(0, IMS, "sip:test@example.com", 10) && tells_of(0, TEST, 10));
    EXPECT(went_to(1, IMS, AUTOMATIC_URN, 20) && was_all_speech(1));
    EXPECT(came(1, 1, IN_INVITE, 1) && tells_of(1, CRASH, 20));
}

/* The receiver has no fix yet, so time and position are the record's. */
static void cut_dialling(void) {
    EXPECT(saw(2, 1) && went_to(0, IMS, AUTOMATIC_URN, 10) && !connected(0));
    EXPECT(went_to(1, IMS, AUTOMATIC_URN, 11) && was_all_speech(1));
    EXPECT(came(0, 1, IN_INVITE, 1) && tells_of(0, CRASH, 10));
}

/* The MSD that was cut off may have arrived, so the next in that call counts on. */
static void cut_in_call(void) {
    EXPECT(saw(1, 1) && went_to(0, CIRCUIT, AUTOMATIC_112, 10) && ended_in_speech(0));
    EXPECT(came(0, 0, IN_BAND, 2) && tells_of(0, CRASH, 10));
}

static void cut_in_ims_call(void) {
    EXPECT(saw(1, 2) && went_to(0, IMS, AUTOMATIC_URN, 10) && was_all_speech(0));
    EXPECT(came(1, 0, IN_INFO, 2) && tells_of(1, CRASH, 10));
}

/* T9 and T10 count from the call's end, through the cut. */
static void cut_past_window(void) {
    EXPECT(saw(2, 1) && went_to(1, IMS, THE_VEHICLE, 63 * MINUTE) && !connected(1));
    EXPECT(labs((long)(world->radio.deregistered_at / SECOND) - (20 + 12 * HOUR)) <= 2);
    EXPECT(!flash_has_a_position());
}

/* The record before the torn one knows of no acknowledgement, so the vehicle reports the crash again. */
static void torn_record(void) {
    EXPECT(saw(2, 2) && went_to(1, IMS, AUTOMATIC_URN, 15) && was_all_speech(1));
    EXPECT(came(1, 1, IN_INVITE, 1) && tells_of(1, CRASH, 10));
}

/* The incident is lost, but the unit works. */
static void damaged_record(void) {
    EXPECT(saw(3, 2) && went_to(1, IMS, THE_VEHICLE, 40) && !connected(1));
    EXPECT(went_to(2, IMS, MANUAL_URN, 70) && came(1, 2, IN_INVITE, 1) && tells_of(1, BUTTON, 70));
}

static void damaged_record_erased(void) { EXPECT(saw(1, 1) && !flash_has_a_position()); }

#define AT(second, what) {second, what, 0}

const Scenario SCENARIOS[] = {
    {"ims", ims, {{10, TRIGGER, BUTTON}, AT(20, ASK), {30, TRIGGER, CRASH}, AT(60, HANG_UP), AT(200, END)}},
    {"fallback", fallback, {{1, MANNER, HAS_ONLY_A_MODEM}, {10, TRIGGER, CRASH}, AT(30, HANG_UP), AT(200, END)}},
    {"bad-header", fallback, {{1, MANNER, SENDS_LATIN_1}, {10, TRIGGER, CRASH}, AT(30, HANG_UP), AT(200, END)}},
    {"ims-without-ecall", fallback, {{1, COVERAGE, PLAIN_IMS}, {10, TRIGGER, CRASH}, AT(30, HANG_UP), AT(200, END)}},
    {"failed-domain", failed_domain,
     {{1, MANNER, IS_UNREACHABLE}, {10, TRIGGER, CRASH}, AT(30, HANG_UP), AT(200, END)}},
    {"drop-and-clear", drop_and_clear,
     {{1, COVERAGE, CIRCUITS}, {10, TRIGGER, CRASH}, AT(13, DROP), AT(16, HANG_UP), AT(200, END)}},
    {"busy", called_back,
     {{1, MANNER, IS_BUSY}, {10, TRIGGER, CRASH}, AT(200, CALL_BACK), AT(205, ASK), AT(210, HANG_UP), AT(400, END)}},
    {"fix-after-crash", fix_after_crash,
     {{1, SHIFT_UTC, 300}, {2, MANNER, IS_BUSY}, {10, TRIGGER, CRASH}, AT(200, END)}},
    {"test", test,
     {{10, TRIGGER, TEST}, AT(20, HANG_UP), {25, COVERAGE, CIRCUITS}, {30, TRIGGER, TEST}, AT(50, HANG_UP),
      AT(200, END)}},
    {"test-and-crash", test_and_crash, {{10, TRIGGER, TEST}, {20, TRIGGER, CRASH}, AT(30, HANG_UP), AT(200, END)}},
    {"cut-dialling", cut_dialling,
     {AT(1, RESET_ON_DIAL), {10, TRIGGER, CRASH}, AT(11, POWER_ON), AT(20, HANG_UP), AT(200, END)}},
    {"cut-in-call", cut_in_call,
     {{1, COVERAGE, CIRCUITS}, {10, TRIGGER, CRASH}, AT(14, RESET_HOST), AT(17, POWER_ON), AT(60, HANG_UP),
      AT(200, END)}},
    {"cut-in-ims-call", cut_in_ims_call,
     {{10, TRIGGER, CRASH}, AT(15, RESET_HOST), AT(18, POWER_ON), AT(20, ASK), AT(30, HANG_UP), AT(200, END)}},
    {"cut-in-window", called_back,
     {{10, TRIGGER, CRASH}, AT(20, HANG_UP), AT(10 * MINUTE, CUT_POWER), AT(11 * MINUTE, POWER_ON),
      AT(56 * MINUTE, CALL_BACK), AT(57 * MINUTE, ASK), AT(58 * MINUTE, HANG_UP), AT(HOUR, END)}},
    {"cut-past-window", cut_past_window,
     {AT(1, FIT_RTC), {10, TRIGGER, CRASH}, AT(20, HANG_UP), AT(10 * MINUTE, CUT_POWER), AT(40 * MINUTE, POWER_ON),
      AT(63 * MINUTE, CALL_BACK), AT(64 * MINUTE, HANG_UP), AT(13 * HOUR, END)}},
    {"cut-writing", torn_record,
     {{10, TRIGGER, CRASH}, {12, CUT_IN_FLASH, WRITING}, AT(15, POWER_ON), AT(30, HANG_UP), AT(200, END)}},
    {"cut-sealing", torn_record,
     {{10, TRIGGER, CRASH}, {12, CUT_IN_FLASH, SEALING}, AT(15, POWER_ON), AT(30, HANG_UP), AT(200, END)}},
    {"cut-erasing", called_back,
     {{10, TRIGGER, CRASH}, {12, CUT_IN_FLASH, ERASING}, AT(15, POWER_ON), AT(60, CALL_BACK), AT(65, ASK),
      AT(70, HANG_UP), AT(200, END)}},
    {"damaged-record", damaged_record,
     {{10, TRIGGER, CRASH}, AT(20, HANG_UP), AT(25, CUT_POWER), AT(26, DAMAGE_FLASH), AT(30, POWER_ON),
      AT(40, CALL_BACK), AT(50, HANG_UP), {70, TRIGGER, BUTTON}, AT(80, HANG_UP), AT(200, END)}},
    {"damaged-record-erased", damaged_record_erased,
     {{10, TRIGGER, CRASH}, AT(20, HANG_UP), AT(25, CUT_POWER), AT(26, DAMAGE_FLASH), AT(30, POWER_ON), AT(31, END)}},
    {NULL, NULL, {AT(0, END)}},
};
