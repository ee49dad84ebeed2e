/* The runtime's side of <privtm/domain.h>. */
#ifndef PRIVTM_RUNTIME_DOMAIN_H
#define PRIVTM_RUNTIME_DOMAIN_H

#include "runtime/state.h"

extern _Atomic(ptm_domain *) ptm_default_domain;

ptm_status ptm_make_default_domain(ptm_domain **domain);

/* Replaces NULL by the default domain. */
static inline ptm_status domain_resolve(ptm_domain **domain)
{
    /* Acquire: pairs with the exchange that installed it. */
    if (!*domain)
        *domain = atomic_load_explicit(&ptm_default_domain, memory_order_acquire);
    return PTM_LIKELY(*domain) ? PTM_OK : ptm_make_default_domain(domain);
}

#endif
