/* TS 26.269 A.4, as far as we know it: both PSAPs pull from the first frame, and hear one of its files. */
#ifndef VECTORS_H_
#define VECTORS_H_

#include "modem.h"

/* Prints a line for each file, and a total. Returns the exit code. */
int run_vectors(const Modems *modems, char **paths, int count);

#endif
