#include "runtime/engines/snapshot.h"

#include "runtime/engines/redo_log.h"
#include "runtime/state/detours.h"
#include "runtime/state/history.h"

/* Hardware keeps no history, so it is shut out as it is by a software transaction. */
verdict ptm_snapshot_begin(thread_record *self)
{
    ptm_domain *const domain = domain_of(self);
    uint64_t detours;
    /* Sequentially consistent, and release: they pair with the subscription. */
    atomic_fetch_add_explicit(&domain->in_software, 1, memory_order_seq_cst);
    if (!ptm_history_begin(self, &detours)) {
        atomic_fetch_sub_explicit(&domain->in_software, 1, memory_order_release);
        return VERDICT_CAPACITY;
    }
    self->snapshot = (snapshot_state){self->tx.tag, detours};
    self->tx.tag = UINT64_MAX;
    self->tx.stripes = domain->history.heads;
    start_logs(self, domain->history.base);
    return VERDICT_OK;
}

/* Nothing is validated, so the inline load may fill the read log over and over. */
verdict ptm_snapshot_read(thread_record *self, const void *address, size_t size, uint64_t *value)
{
    if (!self->checker)
        self->tx.read_next = self->reads.items;
    return ptm_history_read(&domain_of(self)->history, address, size, value) ? VERDICT_OK
                                                                             : VERDICT_CAPACITY;
}

/* Guarded commits have kept no history unless they were on their detour, as they now will be. */
verdict ptm_snapshot_use_guards(const thread_record *self, size_t size)
{
    if (are_drained(self->snapshot.detours, detours_for_guard(size)))
        return VERDICT_OK;
    begin_guard_detour(self, detours_for_guard(size));
    return VERDICT_CONFLICT;
}

void ptm_snapshot_end(thread_record *self)
{
    ptm_domain *const domain = domain_of(self);
    self->tx.tag = self->snapshot.tag;
    self->tx.stripes = domain->stripes;
    ptm_history_end(self);
    atomic_fetch_sub_explicit(&domain->in_software, 1, memory_order_release);
}
