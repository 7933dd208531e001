/* The call centre as centre.c recorded it, so that the vehicle's image holds no PSAP. */
#include "board.h"
#include "ecall_modem.h"
#include "incident.h"

static int downlink;

void centre_start(void) { downlink = board_open("downlink.pcm", 0); }

void centre_exchange(short *frame, int n) {
    (void)n;
    board_read(downlink, frame, ECALL_FRAME_SAMPLES * sizeof *frame);
}
