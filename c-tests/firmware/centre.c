/* A live call centre for vehicle.c, on the host. It acknowledges only the MSDs that are due, and records its downlink. */
#include "board.h"
#include "ecall_modem.h"
#include "incident.h"
#include "line.h"

enum { POSITIVE_BITS = 0, CLEAR_DOWN_BITS = 2 };

static EcallPsap psap;
static int downlink;

static int has_due_msd(int n) {
    unsigned char bytes[ECALL_MSD_BYTES];
    EcallMsd msd;
    return ecall_psap_msd(&psap, bytes, sizeof bytes) == ECALL_MSD_BYTES &&
           ecall_msd_decode(bytes, sizeof bytes, &msd, sizeof msd, 0) == 0 && msd.automatic == (n > CRASH);
}

void centre_start(void) {
    downlink = board_open("downlink.pcm", 1);
    ecall_psap_init(&psap, 0);
}

void centre_exchange(short *frame, int n) {
    EcallEvent event;

    if (n == SECOND_REQUEST)
        ecall_psap_request(&psap);
    if (n == CLEAR_DOWN)
        ecall_psap_send_hlack(&psap, CLEAR_DOWN_BITS);
    cut(frame, n - ANSWERED);
    add_noise(frame);
    ecall_psap_receive(&psap, frame, ECALL_FRAME_SAMPLES);
    while (ecall_psap_poll_event(&psap, &event) == 1)
        if (event.kind == ECALL_PSAP_MSD_RECEIVED && has_due_msd(n))
            ecall_psap_acknowledge(&psap, POSITIVE_BITS);
    ecall_psap_transmit(&psap, frame, ECALL_FRAME_SAMPLES, 0);
    jitter(frame, n);
    add_noise(frame);
    board_write(downlink, frame, ECALL_FRAME_SAMPLES * sizeof *frame);
}
