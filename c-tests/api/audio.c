/* Calls at 16 kHz through every kind of modem, and the quality that each reports of a known line. */
#include "check.h"
#include "ecall_modem.h"
#include "modemx.h"
#include <string.h>

enum { N = ECALL_FRAME_SAMPLES, WIDE = ECALL_WIDEBAND_SAMPLES, CALL_FRAMES = 400, UNKNOWN = ECALL_QUALITY_UNKNOWN };

static EcallIvs ivs;
static EcallPsap psap;
static EcallVehicle vehicle;
static EcallCentre centre;
static EcallQuality quality;
static unsigned char msd[ECALL_MSD_BYTES], received[ECALL_MSD_BYTES];
static unsigned long now;

void IvsCatchEvent(IvsEvent event) { (void)event; }
void IvsReceiveHlack(const Ord8 data) { (void)data; }
void PsapCatchEvent(PsapEvent event) { (void)event; }
void PsapReceiveMsd(const Ord8 *bytes, int length) { memcpy(received, bytes, (size_t)length); }

static void run_ivs(short *frame) { CHECK(!ecall_ivs_receive(&ivs, frame, N) && !ecall_ivs_transmit(&ivs, frame, N, NULL)); }
static void run_psap(short *frame) { CHECK(!ecall_psap_receive(&psap, frame, N) && !ecall_psap_transmit(&psap, frame, N, NULL)); }
static void run_vehicle(short *frame) { CHECK(!ecall_vehicle_process(&vehicle, now, frame, N, NULL)); }
static void run_centre(short *frame) {
    CHECK(!ecall_centre_receive(&centre, now, frame, N) && !ecall_centre_transmit(&centre, now, frame, N, NULL));
}

/* One end's 20 ms, and then the line from it. */
static void step(EcallWideband *converter, void (*modem)(short *), short *wide, int divisor) {
    short frame[N];
    CHECK(!ecall_wideband_down(converter, wide, WIDE, frame, N));
    modem(frame);
    CHECK(!ecall_wideband_up(converter, frame, N, wide, WIDE));
    for (int n = 0; n < WIDE; n++)
        wide[n] = (short)(wide[n] / divisor);
}

/* The uplink is negated and 12 dB down, and the downlink 6 dB down. */
static void call(void (*caller)(short *), void (*answerer)(short *)) {
    EcallWideband near, far;
    short wide[WIDE] = {0};
    memset(received, 0, sizeof received);
    CHECK(!ecall_wideband_init(&near) && !ecall_wideband_init(&far));
    for (now = 0; now < 20 * CALL_FRAMES; now += 20) {
        step(&near, caller, wide, -4);
        step(&far, answerer, wide, 2);
    }
}

static int quality_is(int level_db, int inverted, int versions, int failed_sync_checks) {
    return quality.size == sizeof quality && quality.level_db == level_db && quality.inverted == inverted &&
           quality.versions == versions && quality.failed_sync_checks == failed_sync_checks;
}

static void modems(void) {
    CHECK(!ecall_ivs_init(&ivs, NULL) && !ecall_psap_init(&psap, NULL));
    CHECK(!ecall_ivs_quality(&ivs, &quality, sizeof quality) && quality_is(UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN));
    CHECK(!ecall_psap_quality(&psap, &quality, sizeof quality) && quality_is(UNKNOWN, UNKNOWN, UNKNOWN, 0));
    CHECK(!ecall_ivs_set_msd(&ivs, msd, sizeof msd) && !ecall_ivs_push(&ivs));
    call(run_ivs, run_psap);
    CHECK(ecall_psap_msd(&psap, received, sizeof received) > 0 && !memcmp(received, msd, sizeof msd));
    CHECK(!ecall_ivs_quality(&ivs, &quality, sizeof quality) && quality_is(-6, 0, UNKNOWN, UNKNOWN));
    CHECK(!ecall_psap_quality(&psap, &quality, sizeof quality) && quality_is(-12, 1, 1, 0) && quality.sync_checks == 2);
}

static void procedures(void) {
    CHECK(!ecall_vehicle_init(&vehicle, NULL, NULL) && !ecall_vehicle_set_msd(&vehicle, msd, sizeof msd));
    CHECK(!ecall_vehicle_trigger(&vehicle, 0, 1) && !ecall_vehicle_network(&vehicle, 0, ECALL_NETWORK_CONNECTED));
    CHECK(!ecall_centre_init(&centre, NULL, NULL, 0, 1));
    call(run_vehicle, run_centre);
    CHECK(ecall_centre_msd(&centre, received, sizeof received) > 0 && !memcmp(received, msd, sizeof msd));
    CHECK(!ecall_vehicle_network(&vehicle, now, ECALL_NETWORK_CLEARED));
    CHECK(!ecall_vehicle_quality(&vehicle, &quality, sizeof quality) && quality_is(-6, 0, UNKNOWN, UNKNOWN));
    CHECK(!ecall_centre_quality(&centre, &quality, sizeof quality) && quality_is(-12, 1, 1, 0));
}

static void drop_in(void) {
    IvsReset(msd, sizeof msd);
    PsapReset();
    PsapSendStart();
    call(IvsProcess, PsapProcess);
    CHECK(!memcmp(received, msd, sizeof msd));
}

static void mistakes(void) {
    static EcallWideband converter;
    static EcallPsap fresh;
    short wide[WIDE] = {7}, frame[N] = {7};
    struct { EcallQuality known; int added[2]; } later = {.added = {7, 7}};

    CHECK(ecall_wideband_down(&converter, wide, WIDE, frame, N) == ECALL_ERROR_UNINITIALISED);
    CHECK(ecall_wideband_init(NULL) == ECALL_ERROR_NULL && !ecall_wideband_init(&converter));
    CHECK(ecall_wideband_down(&converter, wide, N, frame, N) == ECALL_ERROR_LENGTH);
    CHECK(ecall_wideband_down(&converter, wide, WIDE, frame, WIDE) == ECALL_ERROR_LENGTH);
    CHECK(ecall_wideband_up(&converter, frame, N, wide, N) == ECALL_ERROR_LENGTH);
    CHECK(ecall_wideband_up(&converter, NULL, N, wide, WIDE) == ECALL_ERROR_NULL);
    CHECK(wide[0] == 7 && frame[0] == 7);

    CHECK(ecall_psap_quality(&fresh, &quality, sizeof quality) == ECALL_ERROR_UNINITIALISED);
    CHECK(ecall_psap_quality(&psap, NULL, sizeof quality) == ECALL_ERROR_NULL);
    CHECK(ecall_psap_quality(&psap, &quality, sizeof &quality) == ECALL_ERROR_LENGTH);
    CHECK(!ecall_psap_quality(&psap, &later.known, sizeof later) && later.known.versions == 1 && !later.added[1]);
}

int main(void) {
    EcallMsd fields = {.size = sizeof fields, .version = 3, .message_id = 1, .automatic = 1, .vin = "ZZZEXAMPLE0000112"};
    CHECK(ecall_msd_encode(&fields, msd, sizeof msd, NULL) > 0);
    modems();
    procedures();
    drop_in();
    mistakes();
    return 0;
}
