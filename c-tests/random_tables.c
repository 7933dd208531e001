/* Prints the arrays of an ecall_rom.c with made-up tables, from the seed that it is given. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { INFO_BITS = 1148, CODE_BITS = 3456, VERSION_BITS = 1380, VERSIONS = 8 };

static uint64_t state;

static int below(int limit) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (int)((state >> 32) * limit >> 32);
}

static void shuffle(int *values, int count) {
    for (; count > 1; count--) {
        int *picked = &values[below(count)], value = *picked;
        *picked = values[count - 1];
        values[count - 1] = value;
    }
}

static void print(const char *before, const int *values, int count, const char *after) {
    printf("%s{", before);
    for (int i = 0; i < count; i++)
        printf("%s%d,", i % 16 ? " " : "\n    ", values[i]);
    printf("\n}%s\n", after);
}

int main(int argc, char **argv) {
    int values[CODE_BITS];
    if (argc != 2)
        return fputs("usage: random_tables SEED\n", stderr), 2;
    state = strtoull(argv[1], NULL, 10) * 0x9E3779B97F4A7C15u;
    for (int i = 0; i < INFO_BITS; i++)
        values[i] = below(2);
    print("const Ord1 scramblingSeq[INFO_BITS] = ", values, INFO_BITS, ";");
    for (int i = 0; i < CODE_BITS; i++)
        values[i] = i;
    shuffle(values, INFO_BITS);
    print("const Ord16 interleaverSeq[INFO_BITS] = ", values, INFO_BITS, ";");

    /* An even version has the whole block and some parity, and an odd one only parity. */
    puts("const Ord16 redVerIndex[RV_COUNT][RV_BITS] = {");
    for (int version = 0; version < VERSIONS; version++) {
        int *chosen = version % 2 ? values + INFO_BITS : values;
        for (int i = 0; i < CODE_BITS; i++)
            values[i] = i;
        shuffle(values + INFO_BITS, CODE_BITS - INFO_BITS);
        shuffle(chosen, VERSION_BITS);
        print("", chosen, VERSION_BITS, ",");
    }
    puts("};");
    return 0;
}
