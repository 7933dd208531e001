/* The MSD codec and the call procedure: a whole eCall from trigger to clear-down, timers, and a cancel. */
#include "check.h"
#include "ecall_modem.h"
#include <string.h>

static int encode(long latitude, unsigned char *bytes) {
    EcallMsd msd = {.size = sizeof msd, .version = 3, .message_id = 1, .vin = "ZZZEXAMPLE0000112"};
    EcallEraGlonass era = {.has_severity = 1, .severity = 310, .crash = 1 << 4, .datum = 2};
    msd.has_timestamp = msd.has_position = 1;
    msd.timestamp = 4000000000UL;
    msd.latitude_mas = latitude;
    msd.longitude_mas = -600000000L;
    CHECK(ecall_msd_set_era_glonass(&msd, &era) == ECALL_OK);
    return ecall_msd_encode(&msd, bytes, ECALL_MSD_BYTES, NULL);
}

static void codec(void) {
    unsigned char bytes[ECALL_MSD_BYTES];
    EcallMsd msd;
    EcallMsdFault fault;
    EcallEraGlonass era;
    EcallEuroNcap ncap = {.impact = 3, .range_limit = 120, .delta_v = {-255, 4}}, back;
    int length = encode(-5, bytes);

    CHECK(ecall_msd_decode(bytes, length, &msd, sizeof msd, &fault) == 0 && !fault.field);
    CHECK(msd.latitude_mas == -5 && msd.longitude_mas == -600000000L && msd.timestamp == 4000000000UL);
    CHECK(!msd.has_heading && !msd.has_occupants && !strcmp(msd.vin, "ZZZEXAMPLE0000112"));
    CHECK(ecall_msd_era_glonass(&msd, &era) == 1 && era.severity == 310 && era.crash == 16 && era.datum == 2);
    CHECK(ecall_msd_euro_ncap(&msd, &back) == 0 && ecall_msd_set_euro_ncap(&msd, &ncap) == ECALL_OK);
    CHECK(ecall_msd_euro_ncap(&msd, &back) == 1 && !memcmp(&ncap, &back, sizeof ncap));
    CHECK(ecall_msd_encode(&msd, bytes, 10, NULL) == ECALL_ERROR_LENGTH);

    CHECK(ecall_msd_decode(bytes, length - 2, &msd, sizeof msd, &fault) == 1 && msd.has_position);
    CHECK(!strcmp(fault.field, "additional_data") && msd.oid_length == 0);
    CHECK(ecall_msd_decode(bytes, 9, &msd, sizeof msd, &fault) == ECALL_ERROR_MSD && !strcmp(fault.field, "vin"));
    msd.has_occupants = 1;
    msd.occupants = 256;
    CHECK(ecall_msd_encode(&msd, bytes, sizeof bytes, &fault) == ECALL_ERROR_MSD && !strcmp(fault.field, "occupants"));
}

static void call(void) {
    static EcallVehicle vehicle;
    static EcallCentre centre;
    unsigned char bytes[ECALL_MSD_BYTES];
    short frame[ECALL_FRAME_SAMPLES] = {0};
    EcallProcedure procedure;
    EcallEvent action;
    EcallMsd msd;
    int connected = 0, msds = 0, handovers = 0, hung_up = 0, may_deregister = 0;

    CHECK(ecall_procedure_init(&procedure, sizeof procedure) == ECALL_OK && procedure.t7 == 20000);
    procedure.t9 = 1UL << 31;
    CHECK(ecall_vehicle_init(&vehicle, NULL, &procedure) == ECALL_ERROR_VALUE);
    procedure.t9 = 3000;
    CHECK(!ecall_vehicle_init(&vehicle, NULL, &procedure) && !ecall_vehicle_set_msd(&vehicle, bytes, encode(1, bytes)));
    CHECK(!ecall_vehicle_trigger(&vehicle, 0, 1) && ecall_vehicle_cancel(&vehicle, 0) == 0);

    for (unsigned long now = 0; now < 30000; now += 20) {
        while (ecall_vehicle_poll_action(&vehicle, &action) == 1) {
            if (action.kind == ECALL_VEHICLE_DIAL) {
                CHECK(action.value == 1 && !connected++ && !ecall_centre_init(&centre, NULL, NULL, now, 1));
                CHECK(!ecall_vehicle_network(&vehicle, now, ECALL_NETWORK_CONNECTED));
            }
            if (action.kind == ECALL_VEHICLE_REFRESH_MSD)
                CHECK(!ecall_vehicle_set_msd(&vehicle, bytes, encode(100 * action.value, bytes)));
            hung_up += action.kind == ECALL_VEHICLE_HANG_UP;
            may_deregister += action.kind == ECALL_VEHICLE_MAY_DEREGISTER;
        }
        CHECK(!ecall_vehicle_process(&vehicle, now, frame, ECALL_FRAME_SAMPLES, NULL));
        CHECK(!ecall_centre_receive(&centre, now, frame, ECALL_FRAME_SAMPLES));
        while (ecall_centre_poll_action(&centre, &action) == 1) {
            if (action.kind == ECALL_CENTRE_MSD_ACCEPTED) {
                CHECK(!ecall_msd_decode(bytes, ecall_centre_msd(&centre, bytes, sizeof bytes), &msd, sizeof msd, NULL));
                CHECK(msd.automatic && msd.message_id == ++msds && msd.latitude_mas == 100 * msds);
            }
            if (action.kind == ECALL_CENTRE_UNMUTE) {
                CHECK(action.value == ECALL_HANDOVER_MSD_ACCEPTED);
                CHECK(!(handovers++ ? ecall_centre_clear_down(&centre) : ecall_centre_request(&centre)));
            }
        }
        CHECK(!ecall_centre_transmit(&centre, now, frame, ECALL_FRAME_SAMPLES, NULL));
    }
    CHECK(msds == 2 && hung_up == 1 && may_deregister == 1);
}

/* Runs the clock on until the vehicle does this, and gives the time that it took. */
static unsigned long wait_for(EcallVehicle *vehicle, unsigned long *now, int kind) {
    EcallEvent action;
    for (unsigned long waited = 0;; waited += 100, *now += 100) {
        CHECK(waited < 300000 && !ecall_vehicle_tick(vehicle, *now));
        while (ecall_vehicle_poll_action(vehicle, &action) == 1)
            if (action.kind == kind)
                return waited;
    }
}

/* The network never answers, and then a call comes in that never connects. */
static void check_timeouts(const EcallProcedure *procedure, unsigned long dial, unsigned long release, unsigned long answer) {
    static EcallVehicle vehicle;
    unsigned long now = 0;
    CHECK(!ecall_vehicle_init(&vehicle, NULL, procedure) && !ecall_vehicle_trigger(&vehicle, now, 1));
    CHECK(wait_for(&vehicle, &now, ECALL_VEHICLE_HANG_UP) == dial);
    CHECK(wait_for(&vehicle, &now, ECALL_VEHICLE_DIAL) == release);
    CHECK(!ecall_vehicle_network(&vehicle, now, ECALL_NETWORK_CONNECTED));
    CHECK(!ecall_vehicle_network(&vehicle, now, ECALL_NETWORK_CLEARED));
    CHECK(!ecall_vehicle_network(&vehicle, now, ECALL_NETWORK_INCOMING));
    CHECK(wait_for(&vehicle, &now, ECALL_VEHICLE_HANG_UP) == answer);
}

static void timeouts(void) {
    EcallProcedure procedure;
    CHECK(!ecall_procedure_init(&procedure, sizeof procedure));
    CHECK(procedure.dial_timeout == 180000 && procedure.release_timeout == 1000 && procedure.answer_timeout == 20000);
    procedure.dial_timeout = procedure.release_timeout = procedure.answer_timeout = 0;
    check_timeouts(&procedure, 180000, 1000, 20000);
    procedure.dial_timeout = 40000;
    procedure.release_timeout = 2500;
    procedure.answer_timeout = 7000;
    check_timeouts(&procedure, 40000, 2500, 7000);
}

/* Every attempt fails at once. */
static void check_retries(const EcallProcedure *procedure, unsigned long first, unsigned long later) {
    static EcallVehicle vehicle;
    unsigned long now = 0;
    CHECK(!ecall_vehicle_init(&vehicle, NULL, procedure) && !ecall_vehicle_trigger(&vehicle, now, 1));
    for (int attempt = 0; attempt < 3; attempt++) {
        CHECK(wait_for(&vehicle, &now, ECALL_VEHICLE_DIAL) == (attempt == 0 ? 0 : attempt == 1 ? first : later));
        CHECK(!ecall_vehicle_network(&vehicle, now, ECALL_NETWORK_DROPPED));
    }
}

static void retries(void) {
    EcallProcedure procedure;
    CHECK(!ecall_procedure_init(&procedure, sizeof procedure) && procedure.first_retry == 5000);
    procedure.first_retry = 0;
    check_retries(&procedure, 5000, 30000);
    procedure.first_retry = 12000;
    check_retries(&procedure, 12000, 30000);
    procedure.dial_interval = 8000;
    check_retries(&procedure, 8000, 8000);
}

static int answers_after(const EcallProcedure *procedure, unsigned long time) {
    static EcallVehicle vehicle;
    EcallEvent action;
    int answers = 0;
    CHECK(!ecall_vehicle_init(&vehicle, NULL, procedure) && !ecall_vehicle_trigger(&vehicle, 0, 0));
    CHECK(!ecall_vehicle_network(&vehicle, 0, ECALL_NETWORK_CONNECTED) && ecall_vehicle_end_session(&vehicle, 0) == 1);
    CHECK(!ecall_vehicle_network(&vehicle, time, ECALL_NETWORK_INCOMING));
    while (ecall_vehicle_poll_action(&vehicle, &action) == 1)
        answers += action.kind == ECALL_VEHICLE_ANSWER;
    return answers;
}

static void call_backs(void) {
    EcallProcedure procedure;
    CHECK(!ecall_procedure_init(&procedure, sizeof procedure));
    CHECK(answers_after(&procedure, procedure.t9 - 1) && !answers_after(&procedure, procedure.t9));
    procedure.answers_until_t10 = 1;
    CHECK(answers_after(&procedure, procedure.t10 - 1) && !answers_after(&procedure, procedure.t10));
}

/* No audio arrives, and the operator does not wait for T8. */
static void cancel(void) {
    static EcallCentre centre;
    short frame[ECALL_FRAME_SAMPLES];
    EcallStatus status;
    EcallEvent action;
    int handover = 0;

    CHECK(ecall_centre_cancel(&centre) == ECALL_ERROR_UNINITIALISED && !ecall_centre_init(&centre, NULL, NULL, 0, 1));
    for (unsigned long now = 0; now < 2000; now += 20) {
        CHECK(!ecall_centre_transmit(&centre, now, frame, ECALL_FRAME_SAMPLES, &status));
        if (now == 1000)
            CHECK(status.modem_owns_audio && !ecall_centre_cancel(&centre));
        while (ecall_centre_poll_action(&centre, &action) == 1)
            handover = action.kind == ECALL_CENTRE_UNMUTE ? action.value : handover;
    }
    CHECK(handover == ECALL_HANDOVER_CANCELLED && !status.modem_owns_audio);
}

int main(void) {
    codec();
    call();
    timeouts();
    retries();
    call_backs();
    cancel();
    return 0;
}
