/* The undo log for a thread's own variables, which are changed in place. */
#include "compat/itm.h"
#include "support/grow.h"

void ptm_itm_save(const void *address, size_t size)
{
    ptm_tx *const tx = ptm_itm_tx();
    if (!RESERVE(ptm_itm.saved, ptm_itm.saved_capacity, ptm_itm.saved_count + size / 8 + 1))
        ptm_attempt_refuse(record_of_tx(tx), VERDICT_NO_MEMORY);
    for (size_t at = 0; at < size; at += 8) {
        itm_saved *const entry = &ptm_itm.saved[ptm_itm.saved_count++];
        *entry = (itm_saved){(char *)address + at, 0, LESSER(size - at, 8),
                             is_on_own_stack(address, ptm_itm.stack)};
        memcpy(&entry->bytes, entry->address, entry->size);
    }
}
