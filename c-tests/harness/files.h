/* Headerless audio files: 16 bits, little-endian. A failure to write ends the program. */
#ifndef FILES_H_
#define FILES_H_

#include "modem.h"
#include <stddef.h>

void write_file(const char *path, const void *bytes, size_t size);
void write_pcm(const char *path, const Int16 *pcm, int samples);
/* Reads one channel, and adds silence in which a modem can finish what it has heard. Returns why it cannot, or NULL. */
const char *read_pcm(const char *path, int channel, int channels, Audio *audio);
const char *file_name(const char *path);

#endif
