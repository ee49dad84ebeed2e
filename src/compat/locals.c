/* The undo log for a thread's own variables, which are changed in place. */
#include "compat/itm.h"
#include "support/grow.h"

void ptm_itm_save(const void *address, size_t size)
{
    ptm_tx *const tx = ptm_itm_tx();
    if (!RESERVE(ptm_itm.saved, ptm_itm.saved_capacity, ptm_itm.saved_count + size / 8 + 1))
        attempt_out_of_memory(member_of_tx(tx));
    for (size_t at = 0; at < size; at += 8) {
        itm_saved *const entry = &ptm_itm.saved[ptm_itm.saved_count++];
        *entry = (itm_saved){(char *)address + at, 0, LESSER(size - at, 8),
                             is_on_own_stack(address, ptm_itm.stack)};
        memcpy(&entry->bytes, entry->address, entry->size);
    }
}

/* The stack below the level's begin is dead, or holds this very call. */
void ptm_itm_restore(const itm_level *level)
{
    const uintptr_t top = (uintptr_t)level->context.stack;
    while (ptm_itm.saved_count > level->saved_mark) {
        const itm_saved entry = ptm_itm.saved[--ptm_itm.saved_count];
        if ((uintptr_t)entry.address >= top || !entry.on_stack)
            memcpy(entry.address, &entry.bytes, entry.size);
    }
}
