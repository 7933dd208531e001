/* The call that call.c and ivs.c run: a push whose first transmission is cut off, a restart
   with the robust modulator, a higher-layer ACK, then a pull that gets a fresh MSD. */
#ifndef SCENARIO_H_
#define SCENARIO_H_

enum { CALL_FRAMES = 1100, SECOND_REQUEST = 800, HLACK_BITS = 6 };

static void make_msd(unsigned char *msd, int number) {
    for (int i = 0; i < 140; i++)
        msd[i] = (unsigned char)(i * i + 31 * number);
}

#endif
