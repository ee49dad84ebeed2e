/* Growing an array. */
#ifndef PRIVTM_SUPPORT_GROW_H
#define PRIVTM_SUPPORT_GROW_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static __attribute__((noinline, unused)) bool grow_array(void *array, size_t *capacity,
                                                         size_t needed, size_t item_size)
{
    if (needed > SIZE_MAX / 2 / item_size)
        return false;
    size_t grown = *capacity < 8 ? 16 : *capacity * 2;
    if (grown < needed)
        grown = needed;
    void *items;
    memcpy(&items, array, sizeof items);
    items = realloc(items, grown * item_size);
    if (!items)
        return false;
    memcpy(array, &items, sizeof items);
    *capacity = grown;
    return true;
}

/* Makes room for `needed` items. False if there is no memory; the array is then unchanged. */
#define RESERVE(items, capacity, needed) \
    ((needed) <= (capacity) ||           \
     grow_array(&(items), &(capacity), (needed), sizeof(__typeof__(*(items)))))

#endif
