/* Two pages take turns. A record counts once its seal is written, and only then is the one before it erased. */
#include "store.h"
#include "board.h"

typedef struct {
    unsigned long number, inverse;
} Seal;

_Static_assert(sizeof(Record) + sizeof(Seal) <= FLASH_PAGE_BYTES, "a page holds a record and its seal");

/* The page in use, and its seal's number. The other page is blank. */
static int page;
static unsigned long number;

/* Gives 0 for a page with no whole seal. */
static unsigned long number_of(int which) {
    Seal seal;
    flash_read(which, sizeof(Record), &seal, sizeof seal);
    return seal.inverse == ~seal.number ? seal.number : 0;
}

int store_load(Record *record) {
    page = number_of(1) > number_of(0);
    number = number_of(page);
    /* A cut may have left either page half written or half erased. */
    flash_erase(!page);
    if (!number) {
        store_erase();
        return 0;
    }
    flash_read(page, 0, record, sizeof *record);
    return 1;
}

void store_save(const Record *record) {
    Seal seal = {number + 1, ~(number + 1)};
    flash_write(!page, 0, record, sizeof *record);
    flash_write(!page, sizeof *record, &seal, sizeof seal);
    /* The old record holds a position, which must not outlast the incident. */
    store_erase();
    page = !page;
    number = seal.number;
}

void store_erase(void) { flash_erase(page); }
