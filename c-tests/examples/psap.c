/* A call centre: waits for a push. It hears 8 kHz s16 audio on standard input and speaks on standard output. */
#include <ecall_modem.h>
#include <stdio.h>

int main(void) {
    static EcallPsap psap;
    static EcallAligner aligner; /* For calls that have passed a jitter buffer. */
    unsigned char msd[ECALL_MSD_BYTES];
    short frame[ECALL_FRAME_SAMPLES];
    EcallEvent event;
    int i, length = 0;

    if (ecall_tables_provenance(ecall_tables_built_in()) == ECALL_TABLES_STAND_IN)
        fputs("stand-in tables: no real vehicle will be understood\n", stderr);
    if (ecall_psap_init(&psap, NULL) || ecall_aligner_init(&aligner))
        return 2;
    while (fread(frame, sizeof frame, 1, stdin) == 1) {
        ecall_psap_receive_aligned(&psap, &aligner, frame, ECALL_FRAME_SAMPLES);
        while (ecall_psap_poll_event(&psap, &event) == 1) {
            if (event.kind != ECALL_PSAP_MSD_RECEIVED)
                continue;
            length = ecall_psap_msd(&psap, msd, sizeof msd);
            for (i = 0; i < length; i++)
                fprintf(stderr, i + 1 < length ? "%02X" : "%02X\n", msd[i]);
            ecall_psap_acknowledge(&psap, 0);
        }
        ecall_psap_transmit(&psap, frame, ECALL_FRAME_SAMPLES, NULL);
        fwrite(frame, sizeof frame, 1, stdout);
        fflush(stdout);
    }
    return length <= 0;
}
