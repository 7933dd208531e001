/* modemx.h: no ACK leaves before PsapReceiveMsd has the MSD, whatever an event's callback does.
   linking.sh also runs it with callbacks that the library cannot find. It prints what the calls came to. */
#include "check.h"
#include "ecall_modem.h"
#include "modemx.h"
#include <string.h>

enum { N = ECALL_FRAME_SAMPLES, CALL_FRAMES = 500 };

static EcallIvs ivs;
static Int16 frame[N];
static void (*on_arrival)(void);
static int handed_over, acknowledged, announced, timeouts, logs, aborts;

void Abort(const char *format, ...) { aborts += strstr(format, "PsapReceiveMsd") != NULL; }
void LogInfo(const char *format, ...) { logs += strstr(format, "PsapReceiveMsd") != NULL; }

void PsapReceiveMsd(const Ord8 *msd, int length) {
    CHECK(length == MSD_MAX_LENGTH && !memcmp(msd, "abc", 3));
    handed_over++;
}

void PsapCatchEvent(PsapEvent event) {
    announced += event == PSAPEVENT_MSDRECEIVED || event == PSAPEVENT_SENDINGLLACK || event == PSAPEVENT_SENDINGHLACK;
    timeouts += event == PSAPEVENT_TIMEOUT;
    if (event == PSAPEVENT_MSDRECEIVED && on_arrival)
        on_arrival();
}

static void run_line(void) {
    EcallStatus status;
    EcallEvent event;
    for (int n = 0; n < CALL_FRAMES; n++) {
        CHECK(!ecall_ivs_receive(&ivs, frame, N) && !ecall_ivs_transmit(&ivs, frame, N, &status));
        while (ecall_ivs_poll_event(&ivs, &event) == 1)
            acknowledged |= event.kind == ECALL_IVS_ACK_RECEIVED || event.kind == ECALL_IVS_HLACK_RECEIVED;
        CHECK(handed_over || (!acknowledged && status.progress != ECALL_PROGRESS_DELIVERED));
        PsapProcess(frame);
        if (n % 50 == 0 && n < CALL_FRAMES / 2)
            PsapSendHlack(0);
    }
    CHECK(!status.modem_owns_audio);
}

static void call(int timing, void (*callback)(void)) {
    handed_over = acknowledged = announced = timeouts = logs = aborts = 0;
    on_arrival = callback;
    ecall_dropin_set_timing(timing);
    PsapReset();
    CHECK(!ecall_ivs_init(&ivs, NULL) && !ecall_ivs_set_msd(&ivs, (const Ord8 *)"abc", 3) && !ecall_ivs_push(&ivs));
    run_line();
}

int main(void) {
    void (*const callbacks[])(void) = {PsapReset, PsapRxReset, PsapTxReset, run_line, NULL};
    int calls = 0, msds = 0;
    for (int timing = ECALL_TIMING_STANDARD; timing <= ECALL_TIMING_EAGER; timing++)
        for (size_t i = 0; i < sizeof callbacks / sizeof *callbacks; i++) {
            call(timing, callbacks[i]);
            CHECK(handed_over || !announced);
            calls++;
            msds += handed_over;
        }
    printf("%d of %d MSDs; last call: acknowledged %d, timeouts %d, logs %d, aborts %d\n", msds, calls, acknowledged,
           timeouts, logs, aborts);
    return 0;
}
