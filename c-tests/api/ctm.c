/* ecall_ctm.h: one pull. */
#include "check.h"
#include "ecall_ctm.h"
#include <string.h>

int main(void) {
    static EcallCtmIvs ivs;
    static EcallCtmPsap psap;
    unsigned char sent[ECALL_MSD_BYTES] = {5, 0x16, 0, 0xFF, [139] = 1}, received[ECALL_MSD_BYTES];
    short frame[ECALL_FRAME_SAMPLES] = {0};
    int result = ECALL_CTM_IDLE;

    CHECK(!ecall_ctm_ivs_init(&ivs) && !ecall_ctm_psap_init(&psap) && !ecall_ctm_psap_request(&psap));
    CHECK(ecall_ctm_ivs_set_msd(&ivs, sent, 141) == ECALL_ERROR_LENGTH && !ecall_ctm_ivs_set_msd(&ivs, sent, sizeof sent));
    CHECK(ecall_ctm_psap_msd(&psap, received, sizeof received) == ECALL_ERROR_NO_MSD);
    for (int n = 0; n < 1500 && result != ECALL_CTM_DELIVERED; n++) {
        CHECK(ecall_ctm_ivs_process(&ivs, frame, ECALL_FRAME_SAMPLES) == ECALL_CTM_SENDING || !frame[1]);
        result = ecall_ctm_psap_process(&psap, frame, ECALL_FRAME_SAMPLES);
    }
    CHECK(ecall_ctm_psap_msd(&psap, received, sizeof received) == ECALL_MSD_BYTES && !memcmp(sent, received, sizeof sent));
    return 0;
}
