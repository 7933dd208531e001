/* The eCall that vehicle.c and ims.c make: a manual call whose first transmission is cut off, a restart with
   the robust modulator, a second request, a crash that pushes a third MSD, and a clear-down. */
#ifndef INCIDENT_H_
#define INCIDENT_H_

/* In frames from the press of the button. */
enum { ANSWERED = 10, SECOND_REQUEST = 800, CRASH = 1200, CLEAR_DOWN = 1600, INCIDENT_FRAMES = 1750 };
enum { INCIDENT_MSDS = 3 };

/* The call centre and the line to it. centre.c is a live one that records, and replay.c plays that back. */
void centre_start(void);

/* Takes the uplink of frame `n`, and overwrites it with the next frame's downlink. */
void centre_exchange(short *frame, int n);

#endif
