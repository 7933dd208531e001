/* modemx.h: registered callbacks take the place of the linked ones, and no ACK leaves without a recipient. */
#include "check.h"
#include "modemx.h"
#include <string.h>

static const Ord8 MSD[3] = {7, 0, 9};
static int linked, msds, acks, hlacks, timeouts, logs, aborts, unregisters_on_arrival;

void IvsCatchEvent(IvsEvent event) { linked += event == IVSEVENT_SENDINGMSD; }
void IvsReceiveHlack(Ord8 data) { linked += data == 5; }
void PsapCatchEvent(PsapEvent event) { linked += event == PSAPEVENT_MSDSYNC; }
void PsapReceiveMsd(const Ord8 *msd, int length) { linked += msd && length; }

static void log_info(const char *format, ...) { logs += strstr(format, "an MSD is lost") != NULL; }
static void on_abort(const char *format, ...) { aborts += strstr(format, "frame pointer") != NULL; }
static void ivs_event(IvsEvent event) { acks += event == IVSEVENT_LLACKRECEIVED; }
static void receive_hlack(Ord8 data) { hlacks += data == 5; }

static void psap_event(PsapEvent event) {
    timeouts += event == PSAPEVENT_TIMEOUT;
    if (event == PSAPEVENT_MSDRECEIVED && unregisters_on_arrival) {
        PsapSendHlack(5);
        ecall_dropin_register_psap(psap_event, NULL, log_info, on_abort);
    }
}

static void receive_msd(const Ord8 *msd, int length) {
    msds += length == MSD_MAX_LENGTH && !memcmp(msd, MSD, sizeof MSD);
    PsapSendHlack(5);
}

static void call(void) {
    Int16 pcm[PCM_LENGTH] = {0};
    linked = msds = acks = hlacks = timeouts = logs = 0;
    IvsReset(MSD, sizeof MSD);
    PsapReset();
    PsapSendStart();
    for (int n = 0; n < 600; n++) {
        IvsProcess(pcm);
        PsapProcess(pcm);
    }
}

int main(void) {
    call();
    CHECK(linked == 3);

    ecall_dropin_register_ivs(ivs_event, receive_hlack, NULL, NULL);
    ecall_dropin_register_psap(psap_event, receive_msd, log_info, on_abort);
    call();
    CHECK(!linked && msds == 1 && hlacks == 1 && !timeouts);

    /* Each end has its own Abort. */
    IvsProcess(NULL);
    CHECK(aborts == 0);
    PsapProcess(NULL);
    CHECK(aborts == 1);

    unregisters_on_arrival = 1;
    call();
    CHECK(!linked && !msds && !acks && !hlacks && timeouts == 1 && logs == 1);
    call();
    CHECK(!linked && !msds && !acks && !hlacks && timeouts == 1 && logs == 1);
    return 0;
}
