/* A program with one end's callbacks only: the IVS's with -DIVS, else the PSAP's. */
#include "modemx.h"

static int events;

#ifdef IVS
void IvsCatchEvent(IvsEvent event) { events += event == IVSEVENT_SENDINGSTART; }
void IvsReceiveHlack(const Ord8 data) { (void)data; }
#else
void PsapCatchEvent(PsapEvent event) { events += event == PSAPEVENT_SENDINGSTART; }
void PsapReceiveMsd(const Ord8 *msd, int length) { (void)msd, (void)length; }
#endif

int main(void) {
    Int16 pcm[PCM_LENGTH] = {0};
#ifdef IVS
    IvsReset((const Ord8 *)"", 1);
    IvsSendStart();
    IvsProcess(pcm);
#else
    PsapReset();
    PsapSendStart();
    PsapProcess(pcm);
#endif
    return events != 1 || pcm[1] == 0;
}
