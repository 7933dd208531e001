/* Coded and lossy calls, in which two good receivers make out different things. */
#ifndef RECEPTION_H_
#define RECEPTION_H_

#include "modem.h"

/* Ours must send the same signals, deliver no wrong MSD, and not be later more often than chance explains. */
void run_recordings(const Modems *modems, char **paths, int count);

#endif
