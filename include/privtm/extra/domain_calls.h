/* Names of policies, pins and grace periods. domain.h includes this header. */
#ifndef PRIVTM_EXTRA_DOMAIN_CALLS_H
#define PRIVTM_EXTRA_DOMAIN_CALLS_H

#include <privtm/domain.h>

PTM_BEGIN_DECLS

/* The policy that was asked for; PTM_POLICY_DEFAULT if the default domain cannot be made. */
PTM_API ptm_policy ptm_domain_policy(ptm_domain *domain);

/* The name that PRIVTM_POLICY takes, such as "hybrid-fixed"; NULL if there is no such policy. */
PTM_API const char *ptm_policy_name(ptm_policy policy);
PTM_API ptm_status ptm_policy_parse(const char *name, ptm_policy *policy);

/* The policy that runs on this machine when `policy` is asked for: itself, or its fallback. */
PTM_API ptm_policy ptm_policy_effective(ptm_policy policy);

/*
 * Until the matching unpin, nothing that this thread reaches in the domain is freed, even between
 * its transactions. Pins nest, and are not for use inside a transaction. Keep them short: all
 * garbage waits for them, and so may a thread that has much. So under a pin, do not wait for
 * another thread, other than in the library.
 */
PTM_API ptm_status ptm_pin(ptm_domain *domain);
PTM_API void ptm_unpin(ptm_domain *domain);

/*
 * ptm_quiesce without waiting, for a pool that reuses its own objects. Begin a grace period after
 * the commits that unlinked them. Once it is over, no transaction or prepare step can reach
 * them.
 */
PTM_API uint64_t ptm_grace_begin(ptm_domain *domain);
PTM_API bool ptm_grace_is_over(ptm_domain *domain, uint64_t grace);

PTM_END_DECLS

#endif
