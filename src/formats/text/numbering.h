/* Numbers 64-bit keys from 0, as they first appear. */
#ifndef PRIVTM_FORMATS_NUMBERING_H
#define PRIVTM_FORMATS_NUMBERING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Zero it before use. Its arrays are from pages.h. */
typedef struct numbering {
    uint64_t *keys;
    uint32_t count;
    uint32_t *slots; /* Each holds a number plus one. */
    size_t capacity;
} numbering;

/* False if the key is new, and there is no room for it. */
bool numbering_add(numbering *table, uint64_t key, uint32_t *number);

/* Sorts the keys. Returns each old number's new one, or NULL without memory. Add no more after. */
uint32_t *numbering_sort(numbering *table);

void numbering_release(numbering *table);

#endif
