#include "support/garbage.h"

_Atomic uint64_t megabytes_retired, megabytes_destroyed, largest_pile;

void reset_garbage_counts(void)
{
    megabytes_retired = megabytes_destroyed = largest_pile = 0;
}

int open_clean_domain(void **state)
{
    reset_garbage_counts();
    return open_domain(state);
}

void destroy_megabyte(void *unused)
{
    (void)unused;
    megabytes_destroyed++;
}

void retire_megabyte(ptm_tx *tx, void *unused)
{
    (void)unused;
    ptm_retire_sized(tx, destroy_megabyte, &largest_pile, MEGABYTE);
}

void measure_pile(uint64_t retired)
{
    const uint64_t destroyed = megabytes_destroyed;
    const uint64_t pile = retired > destroyed ? retired - destroyed : 0;
    uint64_t largest = largest_pile;
    while (pile > largest && !atomic_compare_exchange_weak(&largest_pile, &largest, pile))
        continue;
}

ptm_status make_garbage(ptm_domain *where, uint32_t megabytes)
{
    for (uint32_t i = 0; i < megabytes; i++) {
        const ptm_status status = ptm_atomic(where, retire_megabyte, NULL);
        if (status != PTM_OK)
            return status;
        measure_pile(++megabytes_retired);
    }
    return PTM_OK;
}

void count_call(void *counter)
{
    ++*(_Atomic uint32_t *)counter;
}
