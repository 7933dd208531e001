/* The host as a board. */
#include "board.h"
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* Only Windows tells text from bytes. */
#ifndef O_BINARY
#define O_BINARY 0
#endif

int board_open(const char *name, int for_writing) {
    return open(name, O_BINARY | (for_writing ? O_WRONLY | O_CREAT | O_TRUNC : O_RDONLY), 0644);
}

int board_read(int file, void *bytes, unsigned count) { return read(file, bytes, count) == (ssize_t)count; }

void board_write(int file, const void *bytes, unsigned count) {
    if (write(file, bytes, count) != (ssize_t)count)
        exit(1);
}

void board_report(const char *name, unsigned value) { printf("%s %u\n", name, value); }
unsigned board_instructions(void) { return 0; }
unsigned board_stack(void) { return 0; }
