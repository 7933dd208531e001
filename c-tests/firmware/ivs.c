/* An IVS alone, through the drop-in, as firmware would have it. It hears the downlink that call.c recorded. */
#include "board.h"
#include "modemx.h"
#include "scenario.h"

static Int16 frame[PCM_LENGTH];
static Ord8 msd[MSD_MAX_LENGTH];
static unsigned hlacks;

void IvsCatchEvent(IvsEvent event) { (void)event; }
void IvsReceiveHlack(const Ord8 data) { hlacks += data == HLACK_BITS; }

static unsigned instructions_to_load(void (*load)(const Ord8 *, int), int number) {
    make_msd(msd, number);
    unsigned before = board_instructions();
    load(msd, sizeof msd);
    return board_instructions() - before;
}

int main(void) {
    int downlink = board_open("downlink.pcm", 0), uplink = board_open("uplink.pcm", 1);
    unsigned worst = 0, total = 0;

    ecall_dropin_set_timing(1);
    unsigned new_msd = instructions_to_load(IvsReset, 1);
    IvsSendStart();
    for (int n = 0; board_read(downlink, frame, sizeof frame); n++) {
        if (n == SECOND_REQUEST) {
            unsigned spent = instructions_to_load(IvsTxReset, 2);
            new_msd = MAX(new_msd, spent);
        }
        unsigned before = board_instructions();
        IvsProcess(frame);
        unsigned spent = board_instructions() - before;
        worst = MAX(worst, spent);
        total += spent;
        board_write(uplink, frame, sizeof frame);
    }
    board_report("ivs_stack", board_stack());
    board_report("ivs_new_msd", new_msd);
    board_report("ivs_worst_frame", worst);
    board_report("ivs_mean_frame", total / CALL_FRAMES);
    return hlacks != 2;
}
