/* Pins, grace periods and ptm_quiesce. */
#include "platform/sanitizer.h"
#include "runtime/state/domain.h"
#include "runtime/state/epoch.h"
#include "runtime/state/reclaim.h"

ptm_status ptm_quiesce(ptm_domain *domain)
{
    if (running_record())
        return ptm_fail(PTM_MISUSE, "ptm_quiesce would wait for the transaction that called it");
    thread_record *self;
    const ptm_status status = ptm_domain_enter(domain, &self);
    if (status != PTM_OK)
        return status;
    if (holds_of(self) > atomic_load_explicit(&self->handler_holds, memory_order_relaxed) ||
        self->unusual & UNUSUAL_LOOP ||
        ptm_holdings_include(ptm_inherited, domain_of(self), HOLDS_POINTERS | HOLDS_DOMAIN))
        return ptm_fail(PTM_MISUSE,
                        "ptm_quiesce would wait for the loop, the pin or the section around it");
    stop_keeping_lock();
    const ptm_status waited = ptm_reclaim_quiesce(self);
    ptm_sanitizer_acquire_all();
    return waited;
}

/* Without a domain there is no reader, and every epoch is later than 0. */
uint64_t ptm_grace_begin(ptm_domain *domain)
{
    (void)domain_resolve(&domain);
    return domain ? ptm_epoch_advance(domain) : 0;
}

bool ptm_grace_is_over(ptm_domain *domain, uint64_t grace)
{
    (void)domain_resolve(&domain);
    const bool is_over = !domain || ptm_epoch_is_past(domain, ptm_recent_record, grace);
    if (is_over)
        ptm_sanitizer_acquire_all();
    return is_over;
}

ptm_status ptm_pin(ptm_domain *domain)
{
    if (running_record())
        return ptm_fail(PTM_MISUSE, "an abort would skip the end of a pin inside a transaction");
    thread_record *self;
    const ptm_status status = ptm_domain_enter(domain, &self);
    if (status == PTM_OK) {
        self->pins++;
        hold_epoch(self);
    }
    return status;
}

void ptm_unpin(ptm_domain *domain)
{
    thread_record *self;
    if (running_record() || ptm_domain_enter(domain, &self) != PTM_OK || self->pins == 0)
        return;
    self->pins--;
    release_epoch(self);
    reclaim_after_hold(self);
}
