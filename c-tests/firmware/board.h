/* What the firmware programs need of a board. There is one for QEMU's Cortex-M4 and one for the host. */
#ifndef BOARD_H_
#define BOARD_H_

/* Files are on the host, in the working folder. */
int board_open(const char *name, int for_writing);
int board_read(int file, void *bytes, unsigned count);
void board_write(int file, const void *bytes, unsigned count);

/* Prints "name value". */
void board_report(const char *name, unsigned value);

/* Instructions run so far, to the nearest 40. Zero on the host. */
unsigned board_instructions(void);

/* The most stack used so far, in bytes. Zero on the host. */
unsigned board_stack(void);

#endif
