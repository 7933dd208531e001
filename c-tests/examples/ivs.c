/* A vehicle: pushes its MSD. It hears 8 kHz s16 audio on standard input and speaks on standard output. */
#include <ecall_modem.h>
#include <stdio.h>

int main(void) {
    static EcallIvs ivs;
    static const unsigned char msd[] = {0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x00, 0xA2};
    short frame[ECALL_FRAME_SAMPLES] = {0};
    EcallStatus status;
    EcallEvent event;

    if (ecall_ivs_init(&ivs, NULL) || ecall_ivs_set_msd(&ivs, msd, sizeof msd) || ecall_ivs_push(&ivs))
        return 2;
    do {
        ecall_ivs_receive(&ivs, frame, ECALL_FRAME_SAMPLES);
        while (ecall_ivs_poll_event(&ivs, &event) == 1)
            if (event.kind == ECALL_IVS_HLACK_RECEIVED)
                fprintf(stderr, "acknowledged with %d\n", event.value);
        ecall_ivs_transmit(&ivs, frame, ECALL_FRAME_SAMPLES, &status);
        /* Firmware sends the microphone instead, unless status.modem_owns_audio. */
        fwrite(frame, sizeof frame, 1, stdout);
        fflush(stdout);
    } while (fread(frame, sizeof frame, 1, stdin) == 1 && status.modem_owns_audio);
    return status.progress != ECALL_PROGRESS_DELIVERED;
}
