/* The line that the firmware programs' calls go through. */
#ifndef LINE_H_
#define LINE_H_

#include "ecall_modem.h"

enum { CUT_FROM = 90, CUT_ALL = 250, CUT_TO = 350 };

/* Halves the signal and adds noise. */
static void add_noise(short *frame) {
    static unsigned seed;
    for (int i = 0; i < ECALL_FRAME_SAMPLES; i++) {
        seed = seed * 1664525 + 1013904223;
        frame[i] = (short)(frame[i] / 2 + (int)(seed >> 19) - 4096);
    }
}

/* A jitter buffer, which puts in 100 samples and takes them out by turns. Frame by frame, its jumps fall in
   every part of a message. */
static void jitter(short *frame, int n) {
    enum { JUMP = 100, FRAMES_APART = 23 };
    static short held[JUMP + ECALL_FRAME_SAMPLES];
    for (int i = 0; i < JUMP + ECALL_FRAME_SAMPLES; i++)
        held[i] = i < JUMP ? held[ECALL_FRAME_SAMPLES + i] : frame[i - JUMP];
    if (n / FRAMES_APART % 2)
        for (int i = 0; i < ECALL_FRAME_SAMPLES; i++)
            frame[i] = held[i];
}

/* Forces a restart in frame `n` of the uplink: wipes out the first transmission's data, and later
   its sync fragments too, which alone reach 20000. */
static void cut(short *frame, int n) {
    if (n < CUT_FROM || n >= CUT_TO)
        return;
    for (int i = 0; i < ECALL_FRAME_SAMPLES; i++)
        if (n >= CUT_ALL || (frame[i] != 20000 && frame[i] != -20000))
            frame[i] = 0;
}

#endif
