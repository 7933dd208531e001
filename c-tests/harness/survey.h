/* Records what the import of the tables needs of a modem, assuming nothing about its signals. */
#ifndef SURVEY_H_
#define SURVEY_H_

#include "modem.h"

/* What `ecall tables learn` reads. */
void survey(const Modem *modem, const char *folder);
/* Its sync frame and all 8 versions of the usual MSD. */
void record(const Modem *modem, const char *path);

#endif
