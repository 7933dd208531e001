/* Both ends of a whole call through the instance API. It records what the IVS heard and sent. */
#include "board.h"
#include "ecall_modem.h"
#include "line.h"
#include "scenario.h"

static EcallIvs ivs;
static EcallPsap psap;
static short frame[ECALL_FRAME_SAMPLES];
static unsigned char sent[ECALL_MSD_BYTES], received[ECALL_MSD_BYTES];

static int is_what_was_sent(void) {
    int same = ecall_psap_msd(&psap, received, sizeof received) == ECALL_MSD_BYTES;
    for (int i = 0; i < ECALL_MSD_BYTES; i++)
        same &= received[i] == sent[i];
    return same;
}

int main(void) {
    int downlink = board_open("downlink.pcm", 1), uplink = board_open("uplink.pcm", 1);
    unsigned msds = 0, hlacks = 0, robust = 0, worst = 0;
    EcallEvent event;

    make_msd(sent, 1);
    if (ecall_ivs_init(&ivs, 0) || ecall_psap_init(&psap, 0) || ecall_ivs_set_msd(&ivs, sent, sizeof sent) ||
        ecall_ivs_push(&ivs))
        return 1;
    for (int n = 0; n < CALL_FRAMES; n++) {
        if (n == SECOND_REQUEST) {
            make_msd(sent, 2);
            ecall_ivs_set_msd(&ivs, sent, sizeof sent);
            ecall_psap_request(&psap);
        }
        board_write(downlink, frame, sizeof frame);
        ecall_ivs_receive(&ivs, frame, ECALL_FRAME_SAMPLES);
        ecall_ivs_transmit(&ivs, frame, ECALL_FRAME_SAMPLES, 0);
        while (ecall_ivs_poll_event(&ivs, &event) == 1)
            hlacks += event.kind == ECALL_IVS_HLACK_RECEIVED && event.value == HLACK_BITS;
        board_write(uplink, frame, sizeof frame);

        cut(frame, n);
        add_noise(frame);

        unsigned before = board_instructions();
        ecall_psap_receive(&psap, frame, ECALL_FRAME_SAMPLES);
        while (ecall_psap_poll_event(&psap, &event) == 1) {
            robust += event.kind == ECALL_PSAP_MSD_SYNC && event.value;
            if (event.kind == ECALL_PSAP_MSD_RECEIVED && is_what_was_sent()) {
                msds++;
                ecall_psap_acknowledge(&psap, HLACK_BITS);
            }
        }
        ecall_psap_transmit(&psap, frame, ECALL_FRAME_SAMPLES, 0);
        unsigned spent = board_instructions() - before;
        worst = spent > worst ? spent : worst;
        jitter(frame, n);
        add_noise(frame);
    }
    board_report("psap_ram", sizeof psap + board_stack());
    board_report("psap_worst_frame", worst);
    return !(msds == 2 && hlacks == 2 && robust == 1);
}
