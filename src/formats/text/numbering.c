#include "formats/text/numbering.h"

#include "support/pages.h"
#include "support/random.h"
#include "support/sort.h"

static uint32_t *slot_for(const numbering *table, uint64_t key)
{
    for (size_t at = random_mix(key);; at++) {
        uint32_t *const slot = &table->slots[at & (table->capacity - 1)];
        if (*slot == 0 || table->keys[*slot - 1] == key)
            return slot;
    }
}

bool numbering_add(numbering *table, uint64_t key, uint32_t *number)
{
    if (2 * (size_t)table->count >= table->capacity) {
        table->capacity = GREATER(2 * table->capacity, 4096);
        if (table->count > INT32_MAX ||
            !pages_grow(&table->slots, 0, table->capacity, sizeof *table->slots) ||
            !pages_grow(&table->keys, table->count, table->capacity / 2, sizeof *table->keys))
            return false;
        for (uint32_t i = 0; i < table->count; i++)
            *slot_for(table, table->keys[i]) = i + 1;
    }
    uint32_t *const slot = slot_for(table, key);
    if (*slot == 0) {
        table->keys[table->count] = key;
        *slot = ++table->count;
    }
    *number = *slot - 1;
    return true;
}

uint32_t *numbering_sort(numbering *table)
{
    uint64_t *const sorted = pages_alloc(table->count, sizeof *sorted);
    uint32_t *const ranks = sorted ? pages_alloc(table->count, sizeof *ranks) : NULL;
    if (ranks && table->count > 0) {
        memcpy(sorted, table->keys, table->count * sizeof *sorted);
        sort_words(sorted, table->count);
        for (uint32_t i = 0; i < table->count; i++)
            ranks[*slot_for(table, sorted[i]) - 1] = i;
        memcpy(table->keys, sorted, table->count * sizeof *sorted);
    }
    pages_free(sorted);
    return ranks;
}

void numbering_release(numbering *table)
{
    pages_free(table->keys);
    pages_free(table->slots);
}
