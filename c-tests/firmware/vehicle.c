/* A whole vehicle with the MSD codec, as firmware would have it. A frame's cost is all that it calls in those 20 ms.
   It encodes and sets an MSD of the greatest length in every frame: in that of ECALL_VEHICLE_REFRESH_MSD, and in the
   modem's worst one too. */
#include "board.h"
#include "car.h"
#include "ecall_modem.h"
#include "incident.h"

static EcallVehicle vehicle;
static short frame[ECALL_FRAME_SAMPLES];
static unsigned errors, refreshes, robust_restarts, acknowledgements, hang_ups;

static int set_msd(void) {
    unsigned char bytes[ECALL_MSD_BYTES];
    int length = ecall_msd_encode(&msd, bytes, sizeof bytes, 0);
    errors += length < 0 || ecall_vehicle_set_msd(&vehicle, bytes, length) != ECALL_OK;
    return length;
}

static void take_actions(void) {
    EcallEvent action;
    while (ecall_vehicle_poll_action(&vehicle, &action) == 1) {
        refreshes += action.kind == ECALL_VEHICLE_REFRESH_MSD;
        robust_restarts += action.kind == ECALL_IVS_RESTARTING && action.value;
        acknowledgements += action.kind == ECALL_VEHICLE_ACKNOWLEDGED;
        hang_ups += action.kind == ECALL_VEHICLE_HANG_UP;
    }
}

static void after_call(int result) {
    errors += result < 0;
    take_actions();
}

/* Gives the instructions that it took. */
static unsigned follow_fix(int n) {
    msd.longitude_mas += 10;
    msd.timestamp = BUTTON_TIME + n * FRAME_MS / 1000;
    unsigned before = board_instructions();
    after_call(set_msd());
    return board_instructions() - before;
}

static void run_frame(int n) {
    unsigned long now = n * FRAME_MS;
    if (n == 0 || n == CRASH)
        after_call(ecall_vehicle_trigger(&vehicle, now, n == CRASH));
    if (n == ANSWERED)
        after_call(ecall_vehicle_network(&vehicle, now, ECALL_NETWORK_CONNECTED));
    after_call(ecall_vehicle_process(&vehicle, now, frame, ECALL_FRAME_SAMPLES, 0));
}

static int start(void) {
    EcallProcedure procedure;
    if (ecall_procedure_init(&procedure, sizeof procedure) || ecall_msd_set_era_glonass(&msd, &ERA_GLONASS))
        return 0;
    procedure.t1 = CANCEL_MS;
    if (ecall_vehicle_init(&vehicle, 0, &procedure))
        return 0;
    while (!errors && set_msd() < ECALL_MSD_BYTES)
        msd.data_length++;
    return !errors;
}

int main(void) {
    int uplink = board_open("uplink.pcm", 1);
    unsigned worst = 0, total = 0, new_msd = 0;

    centre_start();
    if (!start())
        return 1;
    for (int n = 0; n < INCIDENT_FRAMES; n++) {
        unsigned before = board_instructions();
        run_frame(n);
        unsigned for_msd = follow_fix(n);
        unsigned spent = board_instructions() - before;
        new_msd = for_msd > new_msd ? for_msd : new_msd;
        worst = spent > worst ? spent : worst;
        total += spent;
        board_write(uplink, frame, sizeof frame);
        centre_exchange(frame, n);
    }
    board_report("vehicle_stack", board_stack());
    board_report("vehicle_new_msd", new_msd);
    board_report("vehicle_worst_frame", worst);
    board_report("vehicle_mean_frame", total / INCIDENT_FRAMES);
    /* The clear-down is an acknowledgement too. */
    return !(errors == 0 && refreshes == INCIDENT_MSDS && robust_restarts == 1 &&
             acknowledgements == INCIDENT_MSDS + 1 && hang_ups == 1);
}
