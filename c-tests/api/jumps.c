/* An uplink whose timing jumps in every data field. Each eager PSAP reads it, if it has an aligner. */
#include "check.h"
#include "ecall_modem.h"
#include "modemx.h"
#include <string.h>

enum { N = ECALL_FRAME_SAMPLES, FRAMES = 150, FRAMES_APART = 19, STALL_FRAMES = 2 };

static EcallIvs ivs;
static EcallPsap psap;
static EcallCentre centre;
static EcallAligner aligner;
static unsigned char msd[ECALL_MSD_BYTES], received[ECALL_MSD_BYTES];
static unsigned long now;

void IvsCatchEvent(IvsEvent event) { (void)event; }
void IvsReceiveHlack(const Ord8 data) { (void)data; }
void PsapCatchEvent(PsapEvent event) { (void)event; }
void PsapReceiveMsd(const Ord8 *bytes, int length) { memcpy(received, bytes, (size_t)length); }

static void run_psap_alone(short *frame) {
    CHECK(!ecall_psap_receive(&psap, frame, N) && !ecall_psap_transmit(&psap, frame, N, NULL));
    ecall_psap_msd(&psap, received, sizeof received);
}

static void run_psap(short *frame) {
    CHECK(!ecall_psap_receive_aligned(&psap, &aligner, frame, N) && !ecall_psap_transmit(&psap, frame, N, NULL));
    ecall_psap_msd(&psap, received, sizeof received);
}

static void run_centre(short *frame) {
    CHECK(!ecall_centre_receive_aligned(&centre, &aligner, now, frame, N));
    CHECK(!ecall_centre_transmit(&centre, now, frame, N, NULL));
    ecall_centre_msd(&centre, received, sizeof received);
}

/* Once the IVS sends, the line stalls again and again. */
static int delivers(void (*answerer)(short *)) {
    short frame[N] = {0};
    int sent = 0;
    memset(received, 0, sizeof received);
    CHECK(!ecall_ivs_init(&ivs, NULL) && !ecall_ivs_set_msd(&ivs, msd, sizeof msd));
    for (now = 0; now < 20 * FRAMES; now += 20) {
        sent += sent > 0;
        if (sent > FRAMES_APART && sent % FRAMES_APART < STALL_FRAMES) {
            memset(frame, 0, sizeof frame);
        } else {
            CHECK(!ecall_ivs_receive(&ivs, frame, N) && !ecall_ivs_transmit(&ivs, frame, N, NULL));
            sent += !sent && frame[1];
        }
        answerer(frame);
    }
    return !memcmp(received, msd, sizeof msd);
}

int main(void) {
    EcallMsd fields = {.size = sizeof fields, .version = 3, .message_id = 1, .automatic = 1, .vin = "ZZZEXAMPLE0000112"};
    CHECK(ecall_msd_encode(&fields, msd, sizeof msd, NULL) > 0 && !ecall_aligner_init(&aligner));

    CHECK(!ecall_psap_init(&psap, NULL) && !ecall_psap_request(&psap) && !delivers(run_psap_alone));
    CHECK(!ecall_psap_init(&psap, NULL) && !ecall_psap_request(&psap) && delivers(run_psap));
    CHECK(!ecall_centre_init(&centre, NULL, NULL, 0, 1) && delivers(run_centre));
    for (int eager = 0; eager <= 1; eager++) {
        ecall_dropin_set_timing(eager);
        PsapReset();
        PsapSendStart();
        CHECK(delivers(PsapProcess) == eager);
    }
    return 0;
}
