/*
 * A domain owns a policy and its statistics. One piece of data belongs to one domain.
 *
 * Wherever a domain is expected, NULL is the process's default, which is made on first use from
 * the environment. There is no init call and no thread registration: any thread may call in, and
 * may exit. The default domain is never freed, so a plugin that links the static library, and is
 * unloaded, should make its own.
 *
 * After fork, the child may always use a new domain. It may use an inherited one if, at the fork,
 * no other thread was in a call on it or held a pin or a section.
 */
#ifndef PRIVTM_DOMAIN_H
#define PRIVTM_DOMAIN_H

#include <privtm/status.h>

PTM_BEGIN_DECLS

typedef struct ptm_domain ptm_domain;

typedef enum ptm_policy {
    PTM_POLICY_DEFAULT = 0, /* PRIVTM_POLICY from the environment, or else auto. */
    PTM_POLICY_AUTO = 1,    /* hybrid-adaptive or stm, but serial while that is faster. */
    PTM_POLICY_STM = 2,     /* Software transactions; serial after the retry limit. */
    PTM_POLICY_LOCK = 3,    /* One transaction at a time. Prepare steps still overlap. */
    /* Hardware, and then the lock. Without hardware, these run as lock. */
    PTM_POLICY_HTM = 4,      /* Waits for the lock to be free before a try; takes it in turn. */
    PTM_POLICY_HTM_SPIN = 5, /* Tries again at once; races for the lock. */
    PTM_POLICY_ELIDE = 6,    /* One try. */
    /* Hardware, and then software. Without hardware, these run as stm. */
    PTM_POLICY_HYBRID_FIXED = 7,     /* 20 tries. */
    PTM_POLICY_HYBRID_RANDOM = 8,    /* From 1 to 50, or another range, drawn each time. */
    PTM_POLICY_HYBRID_TUNED = 9,     /* As many as `privtm tune` found; 5 until then. */
    PTM_POLICY_HYBRID_ADAPTIVE = 10, /* 20, but only one more after a capacity abort. */
} ptm_policy;

/*
 * A transaction leaves the hardware at this many aborts, in all or of one cause. Zero: the default.
 * By default it also leaves at the second conflict or spurious abort for which the processor does
 * not advise another try, as for a system call or a page fault. A limit for the cause replaces
 * that.
 */
typedef struct ptm_hardware_limits {
    uint32_t aborts; /* Default: PRIVTM_HARDWARE_TRIES, or else the policy's. */
    uint32_t conflict;
    uint32_t capacity;
    uint32_t locked;
    uint32_t spurious;
    uint32_t reserved; /* Zero. */
} ptm_hardware_limits;

/* Which accesses the footprints of <privtm/stats.h> count. Counting makes transactions slow. */
typedef enum ptm_footprints {
    PTM_FOOTPRINTS_NONE = 0,
    PTM_FOOTPRINTS_SHARED = 1, /* Peeks, loads and stores. It turns checking mode on. */
    /* Private data too. It needs the tests' model, and one of the htm, elide and hybrid policies.
     */
    PTM_FOOTPRINTS_ALL = 2,
} ptm_footprints;

typedef struct ptm_domain_options {
    size_t size;
    ptm_policy policy;
    uint32_t retry_limit; /* Failed attempts before a transaction runs serially. Default 5. */
    uint64_t check;       /* Not 0: checking mode (see privatize.h), as PRIVTM_CHECK=1 sets. */
    ptm_hardware_limits hardware_limits;
    /*
     * Not 0: a hardware transaction looks for other kinds only as it commits. That gives up
     * opacity, so it is safe only if no body, on inconsistent data, can jump or store through a
     * wild pointer (Dice, Harris, Kogan, Lev and Moir, 2014). PRIVTM_SUBSCRIPTION=lazy sets it.
     */
    uint64_t lazy_subscription;
    uint64_t reserved; /* Zero. */
    /* Not 0: use every try, whatever RTM advises. PRIVTM_RETRY_BIT=ignore sets it. */
    uint64_t ignore_retry_bit;
    /*
     * hybrid-random draws its tries from this to hardware_limits.aborts. Default 1.
     * PRIVTM_HARDWARE_TRIES=20-50 sets both. Other policies take no notice of a range.
     */
    uint32_t fewest_hardware_tries;
    ptm_footprints footprints; /* Default: PRIVTM_FOOTPRINTS, which is none, shared or all. */
} ptm_domain_options;

#define PTM_DOMAIN_OPTIONS_INIT PTM_SIZED_INIT(ptm_domain_options)

/* `options` may be NULL. */
PTM_API ptm_status ptm_domain_create(const ptm_domain_options *options, ptm_domain **domain);

/* The options in force: those that were given, and the rest from the environment or by default. */
PTM_API ptm_status ptm_domain_settings(ptm_domain *domain, ptm_domain_options *options);

/*
 * Runs the frees that are still deferred, and releases the domain. No call on it may be running,
 * but threads that used it may live on. NULL does nothing. From inside a call on the domain, or
 * under a pin of it, this does nothing but set ptm_last_error().
 */
PTM_API void ptm_domain_destroy(ptm_domain *domain);

/*
 * Waits until every transaction and section that began before the call has ended. Data that the
 * caller unlinked earlier is then safe for plain access. The frees and destructors that any thread
 * had deferred have run.
 *
 * It also waits for running handlers and destructors, but not for one that is itself waiting in the
 * library, and for a handler at most a second. What such a handler can reach is not freed yet.
 *
 * PTM_MISUSE where it would wait for itself: in a transaction; in a pin, a section or an exclusive
 * loop of the domain, be it this thread's or that of its loop's caller; or when a reader is in turn
 * waiting for a pin or a loop of this thread's in another domain.
 */
PTM_API ptm_status ptm_quiesce(ptm_domain *domain);

PTM_END_DECLS

#include <privtm/extra/domain_calls.h>

#endif
