/* Records what `ecall tables learn` needs of a modem, assuming nothing about its signals. */
#ifndef SURVEY_H_
#define SURVEY_H_

#include "modem.h"

void survey(const Modem *modem, const char *folder);

#endif
