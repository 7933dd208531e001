/* A call centre with the call procedure: takes one eCall, and clears it down. It hears 8 kHz s16 audio on standard
   input and speaks on standard output. */
#include <ecall_modem.h>
#include <stdio.h>

static EcallCentre centre;
static EcallAligner aligner; /* For calls that have passed a jitter buffer. */

static int show_msd(void) {
    unsigned char bytes[ECALL_MSD_BYTES];
    EcallMsd msd;
    int length = ecall_centre_msd(&centre, bytes, sizeof bytes);

    if (length < 0 || ecall_msd_decode(bytes, length, &msd, sizeof msd, NULL) < 0)
        return 0;
    fprintf(stderr, "centre: %s of %s at %lu\n", msd.automatic ? "crash" : "manual call", msd.vin, msd.timestamp);
    return 1;
}

int main(void) {
    short frame[ECALL_FRAME_SAMPLES];
    unsigned long now = 0;
    EcallEvent action;
    int msds = 0;

    if (ecall_centre_init(&centre, NULL, NULL, now, 1) || ecall_aligner_init(&aligner))
        return 2;
    for (; fread(frame, sizeof frame, 1, stdin) == 1; now += 20) {
        /* If no audio has arrived after 20 ms, a real centre leaves out this call and goes on. */
        ecall_centre_receive_aligned(&centre, &aligner, now, frame, ECALL_FRAME_SAMPLES);
        while (ecall_centre_poll_action(&centre, &action) == 1)
            switch (action.kind) {
            case ECALL_CENTRE_MSD_ACCEPTED:
                msds += show_msd(); /* No ACK has left yet. */
                break;
            case ECALL_CENTRE_UNMUTE:
                fprintf(stderr, "centre: operator, %s the MSD\n",
                        action.value == ECALL_HANDOVER_MSD_ACCEPTED ? "with" : "without");
                ecall_centre_clear_down(&centre); /* A real operator talks first. */
                break;
            case ECALL_CENTRE_HANG_UP:
                return !msds;
            }
        ecall_centre_transmit(&centre, now, frame, ECALL_FRAME_SAMPLES, NULL);
        fwrite(frame, sizeof frame, 1, stdout);
        fflush(stdout);
    }
    return !msds;
}
