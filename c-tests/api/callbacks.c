/* modemx.h: callbacks that call back in, bad arguments, the warning, and the timing switch. */
#include "check.h"
#include "modemx.h"
#include <string.h>

static const Ord8 MSD[3] = {7, 0, 9};
static int ivs_reset_on = -1, psap_reset_on = -1, resets, msds, hlacks, aborts, warnings;

void Abort(const char *format, ...) { aborts += format != NULL; }
void LogInfo(const char *format, ...) { warnings += strstr(format, "stand-in") != NULL; }
void IvsReceiveHlack(const Ord8 data) { hlacks += data == 5; }

void IvsCatchEvent(IvsEvent event) {
    if ((int)event == ivs_reset_on) {
        ivs_reset_on = -1;
        resets++;
        IvsReset(MSD, sizeof MSD);
    }
}

void PsapCatchEvent(PsapEvent event) {
    if ((int)event == psap_reset_on) {
        psap_reset_on = -1;
        resets++;
        PsapReset();
        PsapSendStart();
    }
}

void PsapReceiveMsd(const Ord8 *msd, int length) {
    PsapSendHlack(5);
    CHECK(length == MSD_MAX_LENGTH && !memcmp(msd, MSD, sizeof MSD));
    msds++;
}

/* A push. Returns the frame in which the first MSD arrived. */
static int call(void) {
    Int16 pcm[PCM_LENGTH] = {0};
    int arrived = 0;
    resets = msds = hlacks = 0;
    IvsReset(MSD, sizeof MSD);
    PsapReset();
    IvsSendStart();
    for (int n = 0; n < 1200; n++) {
        if (n == 700 && !msds)
            PsapSendStart();
        IvsProcess(pcm);
        PsapProcess(pcm);
        arrived = arrived || !msds ? arrived : n;
    }
    CHECK(msds >= 1 && hlacks >= 1);
    return arrived;
}

int main(void) {
    Int16 pcm[PCM_LENGTH] = {1};
    IvsProcess(pcm); /* before any reset */
    PsapProcess(pcm);
    CHECK(pcm[0] == 0 && !aborts);

    IvsReset(MSD, 141);
    IvsTxReset(MSD, -1);
    IvsReset(NULL, 1);
    IvsProcess(NULL);
    PsapRxProcess(NULL);
    CHECK(aborts == 5);

    int standard = call();
    ecall_dropin_set_timing(1);
    ecall_dropin_set_timing(2);
    CHECK(ecall_dropin_timing() == 1 && call() <= standard - 40); /* one SEND and one START fewer */
    ecall_dropin_set_timing(0);
    CHECK(call() == standard && warnings == 2);

    const IvsEvent ivs_events[] = {IVSEVENT_SENDINGSTART, IVSEVENT_CONTROLLOCK, IVSEVENT_SENDINGMSD,
                                   IVSEVENT_LLACKRECEIVED, IVSEVENT_HLACKRECEIVED, IVSEVENT_IDLEPOSTRESET};
    for (size_t i = 0; i < sizeof ivs_events / sizeof *ivs_events; i++) {
        ivs_reset_on = ivs_events[i];
        call();
        CHECK(resets == 1);
    }
    for (int event = PSAPEVENT_SENDINGLLACK; event <= PSAPEVENT_IDLEPOSTRESET; event++) {
        psap_reset_on = event;
        call();
        CHECK(resets == 1);
    }
    return 0;
}
