/* QEMU's mps2-an386, a Cortex-M4: start-up, semihosting and SysTick. There is no libc. */
#include "board.h"

enum { SYS_OPEN = 1, SYS_WRITE0 = 4, SYS_WRITE = 5, SYS_READ = 6, SYS_EXIT = 0x18 };
enum { EXIT_GOOD = 0x20026, EXIT_BAD = 0x20023, MODE_READ = 1, MODE_WRITE = 5 };
enum { INSTRUCTIONS_PER_TICK = 40, TICKS = 0xFFFFFF };
static const unsigned PAINT = 0xA5C3E1F7;
static volatile unsigned *const SYSTICK = (volatile unsigned *)0xE000E010; /* control, reload, value */

extern unsigned data_image[], data_start[], data_end[], bss_end[], stack_top[];
int main(void);

static unsigned semihost(unsigned operation, const void *argument) {
    register unsigned r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

int board_open(const char *name, int for_writing) {
    unsigned block[3] = {(unsigned)name, for_writing ? MODE_WRITE : MODE_READ, 0};
    while (name[block[2]])
        block[2]++;
    return semihost(SYS_OPEN, block);
}

int board_read(int file, void *bytes, unsigned count) {
    unsigned block[3] = {file, (unsigned)bytes, count};
    return semihost(SYS_READ, block) == 0;
}

void board_write(int file, const void *bytes, unsigned count) {
    unsigned block[3] = {file, (unsigned)bytes, count};
    semihost(SYS_WRITE, block);
}

void board_report(const char *name, unsigned value) {
    char text[13], *first = text + sizeof text;
    *--first = 0;
    *--first = '\n';
    do
        *--first = '0' + value % 10;
    while (value /= 10);
    *--first = ' ';
    semihost(SYS_WRITE0, name);
    semihost(SYS_WRITE0, first);
}

unsigned board_instructions(void) {
    static unsigned last, total;
    unsigned now = SYSTICK[2];
    total += ((last - now) & TICKS) * INSTRUCTIONS_PER_TICK;
    last = now;
    return total;
}

unsigned board_stack(void) {
    const unsigned *word = bss_end;
    while (*word == PAINT)
        word++;
    return (stack_top - word) * sizeof *word;
}

static void fault(void) { semihost(SYS_EXIT, (void *)EXIT_BAD); }

void reset(void) {
    volatile unsigned *word = data_start;
    const unsigned *image = data_image;
    unsigned *stack;
    __asm__("mov %0, sp" : "=r"(stack));
    while (word < data_end)
        *word++ = *image++;
    while (word < bss_end)
        *word++ = 0;
    while (word < stack)
        *word++ = PAINT;
    SYSTICK[1] = TICKS;
    SYSTICK[0] = 5; /* on, from the processor's clock */
    semihost(SYS_EXIT, (void *)(main() ? EXIT_BAD : EXIT_GOOD));
}

static const struct {
    unsigned *stack;
    void (*handlers[3])(void);
} VECTORS __attribute__((section(".vectors"), used)) = {stack_top, {reset, fault, fault}};
