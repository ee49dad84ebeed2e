/* The runtime's side of <privtm/domain.h>. */
#ifndef PRIVTM_RUNTIME_DOMAIN_H
#define PRIVTM_RUNTIME_DOMAIN_H

#include "runtime/state/gate.h"
#include "runtime/state/registry.h"

extern _Atomic(ptm_domain *) ptm_default_domain;

ptm_status ptm_make_default_domain(ptm_domain **domain);

/* Whether the user has asked for statistics at exit. */
bool ptm_wants_statistics(void);

/*
 * Begins a call: finds this thread's record, makes it the recent one, and steps out of the thread's
 * section. PTM_MISUSE inside a transaction of another domain.
 */
ptm_status ptm_domain_enter(ptm_domain *domain, thread_record **self);

/* NULL means the default domain, which is NULL itself until its first use. */
static inline ptm_domain *domain_meant(ptm_domain *domain)
{
    /* Acquire: pairs with the exchange that installed it. */
    return domain ? domain : atomic_load_explicit(&ptm_default_domain, memory_order_acquire);
}

/* Replaces NULL by the default domain. */
static inline ptm_status domain_resolve(ptm_domain **domain)
{
    *domain = domain_meant(*domain);
    return PTM_LIKELY(*domain) ? PTM_OK : ptm_make_default_domain(domain);
}

/* This thread's record, if a call on the domain can take the usual path; or else NULL. */
ALWAYS_INLINE thread_record *usual_record(ptm_domain *domain)
{
    thread_record *const self = ptm_recent_record;
    const ptm_domain *const meant = domain_meant(domain);
    if (!PTM_LIKELY(self) || !PTM_LIKELY(meant) || !PTM_LIKELY(domain_of(self) == meant))
        return NULL;
    return PTM_LIKELY(((uintptr_t)self->root | self->unusual) == 0) ? self : NULL;
}

#endif
