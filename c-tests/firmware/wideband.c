/* The 16 kHz converter alone. It takes the downlink that call.c recorded for audio at 16 kHz. */
#include "board.h"
#include "ecall_modem.h"

static EcallWideband converter;
static short wide[ECALL_WIDEBAND_SAMPLES], frame[ECALL_FRAME_SAMPLES];

int main(void) {
    int downlink = board_open("downlink.pcm", 0), uplink = board_open("uplink.pcm", 1);
    int failed = ecall_wideband_init(&converter);
    unsigned worst = 0;

    while (board_read(downlink, wide, sizeof wide)) {
        unsigned before = board_instructions();
        failed |= ecall_wideband_down(&converter, wide, ECALL_WIDEBAND_SAMPLES, frame, ECALL_FRAME_SAMPLES);
        failed |= ecall_wideband_up(&converter, frame, ECALL_FRAME_SAMPLES, wide, ECALL_WIDEBAND_SAMPLES);
        unsigned spent = board_instructions() - before;
        worst = spent > worst ? spent : worst;
        board_write(uplink, wide, sizeof wide);
    }
    board_report("wideband_stack", board_stack());
    board_report("wideband_worst_frame", worst);
    return failed != 0;
}
