/* From OpenMP: its threads call in with no setup, and merge sets that they meet at random. */
#include <privtm/privtm.h>

#include <stdio.h>

enum { ITEMS = 20000, STRIDE = 7919 };

static int32_t parents[ITEMS];

typedef struct merger {
    int32_t items[2];
    int32_t roots[2];
} merger;

/* Only the roots are watched. A parent is always a lower number, so even a stale walk ends. */
static void find_roots(ptm_prep *prep, void *arg)
{
    merger *const job = arg;
    for (size_t i = 0; i < 2; i++) {
        int32_t item = job->items[i];
        for (int32_t parent; (parent = PTM_PEEK(prep, &parents[item])) != item;)
            item = parent;
        if (PTM_WATCH(prep, &parents[item]) != item)
            ptm_prep_restart(prep);
        job->roots[i] = item;
    }
}

static void link_roots(ptm_tx *tx, void *arg)
{
    const int32_t *const roots = ((const merger *)arg)->roots;
    const bool first_is_lower = roots[0] < roots[1];
    PTM_STORE(tx, &parents[roots[first_is_lower]], roots[!first_is_lower]);
}

int main(void)
{
    static const ptm_steps steps = {find_roots, NULL, link_roots};
    int32_t failures = 0, sets = 0;
    for (int32_t item = 0; item < ITEMS; item++)
        parents[item] = item;
#pragma omp parallel for reduction(+ : failures)
    for (int32_t item = 0; item < ITEMS; item++)
        failures += ptm_privatize(NULL, &steps,
                                  &(merger){.items = {item, (item + STRIDE) % ITEMS}}) != PTM_OK;
    for (int32_t item = 0; item < ITEMS; item++)
        sets += parents[item] == item;
    printf("%d items form %d set\n", ITEMS, sets);
    return failures != 0 || sets != 1;
}
