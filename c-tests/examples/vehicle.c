/* A vehicle with the call procedure: reports a crash. It hears 8 kHz s16 audio on standard input and speaks on
   standard output, which stand for a call that is answered at once. */
#include <ecall_modem.h>
#include <stdio.h>
#include <string.h>

enum { CLEAR_DOWN = 2 };

static EcallVehicle vehicle;

static int set_msd(void) {
    static EcallMsd msd;
    unsigned char bytes[ECALL_MSD_BYTES];
    int length;

    msd.size = sizeof msd;
    msd.version = 3;
    msd.message_id = 1;
    msd.has_timestamp = 1;
    msd.timestamp = 1700000000UL; /* Firmware reads its clock and its position here. */
    strcpy(msd.vin, "ZZZEXAMPLE0000112");
    length = ecall_msd_encode(&msd, bytes, sizeof bytes, NULL);
    return length < 0 ? length : ecall_vehicle_set_msd(&vehicle, bytes, length);
}

int main(void) {
    short frame[ECALL_FRAME_SAMPLES] = {0};
    unsigned long now = 0;
    EcallStatus status;
    EcallEvent action;

    if (ecall_vehicle_init(&vehicle, NULL, NULL) || set_msd() || ecall_vehicle_trigger(&vehicle, now, 1))
        return 2;
    do {
        /* While no frames flow, firmware calls ecall_vehicle_tick instead. */
        ecall_vehicle_process(&vehicle, now, frame, ECALL_FRAME_SAMPLES, &status);
        while (ecall_vehicle_poll_action(&vehicle, &action) == 1)
            switch (action.kind) {
            case ECALL_VEHICLE_DIAL:
                fprintf(stderr, "vehicle: dial 112, %s\n", action.value ? "automatic" : "manual");
                ecall_vehicle_network(&vehicle, now, ECALL_NETWORK_CONNECTED);
                break;
            case ECALL_VEHICLE_REFRESH_MSD:
                set_msd();
                break;
            case ECALL_VEHICLE_ACKNOWLEDGED:
                /* A clear-down is a higher-layer ACK too, but says nothing of the MSD. */
                fputs(action.value & CLEAR_DOWN ? "vehicle: clear-down\n" : "vehicle: MSD acknowledged\n", stderr);
                break;
            case ECALL_VEHICLE_HANG_UP:
                fputs("vehicle: hang up\n", stderr);
                return 0;
            }
        /* Firmware sends the microphone instead, unless status.modem_owns_audio. */
        fwrite(frame, sizeof frame, 1, stdout);
        fflush(stdout);
        now += 20;
    } while (fread(frame, sizeof frame, 1, stdin) == 1);
    return 1;
}
