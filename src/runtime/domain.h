/* The runtime's side of <privtm/domain.h>. */
#ifndef PRIVTM_RUNTIME_DOMAIN_H
#define PRIVTM_RUNTIME_DOMAIN_H

#include "runtime/state.h"

extern _Atomic(ptm_domain *) ptm_default_domain;

ptm_status ptm_make_default_domain(ptm_domain **domain);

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

#endif
