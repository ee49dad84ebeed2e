#include "runtime/state/domain.h"

#include "runtime/state/counters.h"
#include "runtime/state/footprint.h"
#include "runtime/state/history.h"
#include "runtime/state/holdings.h"
#include "runtime/state/reclaim.h"
#include "support/pages.h"
#include "support/sized.h"

/* One stripe for each cache line: fewer locks for a commit, and no conflict that the caches do not
 * already have. The table covers 16 MB of data before stripes are shared. */
enum { STRIPE_SHIFT = 6, STRIPE_COUNT = 1 << 18, DEFAULT_RETRY_LIMIT = 5 };

_Static_assert(1 << STRIPE_SHIFT == PTM_LINE, "invariant 7 of short_path.h");

_Atomic(ptm_domain *) ptm_default_domain;

static ptm_status choose_policy(ptm_policy *policy)
{
    if (*policy != PTM_POLICY_DEFAULT)
        return ptm_policy_name(*policy) ? PTM_OK
                                        : ptm_fail(PTM_INVALID, "unknown policy %d", (int)*policy);
    const char *const name = getenv("PRIVTM_POLICY");
    *policy = PTM_POLICY_AUTO;
    if (name && name[0] != '\0' && ptm_policy_parse(name, policy) != PTM_OK)
        return ptm_fail(PTM_INVALID, "PRIVTM_POLICY: %s", ptm_last_error());
    return PTM_OK;
}

static ptm_status choose_options(ptm_domain_options *chosen, const ptm_domain_options *given)
{
    if (sized_read(chosen, sizeof *chosen, given) != PTM_OK ||
        choose_policy(&chosen->policy) != PTM_OK)
        return PTM_INVALID;
    if (chosen->reserved != 0)
        return ptm_fail(PTM_INVALID, "the options have a reserved member that is not zero");
    if (chosen->retry_limit == 0)
        chosen->retry_limit = DEFAULT_RETRY_LIMIT;
    return ptm_hardware_setup_complete(chosen);
}

static bool environment_enables(const char *name)
{
    const char *const value = getenv(name);
    return value && value[0] != '\0' && strcmp(value, "0") != 0;
}

ptm_status ptm_domain_create(const ptm_domain_options *options, ptm_domain **domain)
{
    if (!domain)
        return ptm_fail(PTM_INVALID, "ptm_domain_create needs a place for the result");
    *domain = NULL;
    ptm_domain_options chosen;
    if (choose_options(&chosen, options) != PTM_OK)
        return PTM_INVALID;

    ptm_domain *const made = calloc_unshared(1, sizeof *made);
    uint64_t *const stripes = pages_alloc(STRIPE_COUNT, sizeof *stripes);
    if (!made || !stripes) {
        free_aligned(made);
        pages_free(stripes);
        return ptm_fail_plainly(PTM_NO_MEMORY);
    }
    made->stripes = (ptm_stripes){stripes, STRIPE_SHIFT, STRIPE_COUNT - 1};
    made->policy = chosen.policy;
    made->rules = ptm_policy_rules(chosen.policy);
    made->lets_readers_peek = made->rules->first_path != PTM_PATH_SERIAL;
    made->retry_limit = chosen.retry_limit;
    made->hardware_limits = chosen.hardware_limits;
    made->hardware_setup = (hardware_setup){.fewest_tries = chosen.fewest_hardware_tries,
                                            .footprints = chosen.footprints,
                                            .lazy_subscription = chosen.lazy_subscription != 0,
                                            .ignores_retry_bit = chosen.ignore_retry_bit != 0};
    made->check_aloud = environment_enables("PRIVTM_CHECK");
    made->check = made->check_aloud || chosen.check || chosen.footprints == PTM_FOOTPRINTS_SHARED;
    atomic_init(&made->fencing, ptm_heavy_fence_works() ? FENCING_HEAVY : FENCING_OWN);
    made->gate.state =
        made->rules->biased ? GATE_CLOSED | GATE_NO_PEEKERS | GATE_VACANT : shared_state(made);
    atomic_init(&made->epoch, 1);
    atomic_init(&made->epochs.open, 1);
    made->review.swept = now_nanoseconds();
    made->review.started = made->review.swept;
    atomic_init(&made->review.ends, made->review.started + WINDOW_NANOSECONDS);
    atomic_init(&made->epochs.fenced_at, made->review.swept);
    atomic_init(&made->garbage.swept_at, made->review.swept);
    *domain = made;
    return PTM_OK;
}

bool ptm_wants_statistics(void)
{
    return environment_enables("PRIVTM_STATS");
}

static bool is_in_call_on(const ptm_domain *domain)
{
    for (const thread_record *one = ptm_thread_records; one; one = one->next_of_thread)
        if (domain_of(one) == domain && (one->root || holds_of(one) != 0 || one->limbo.collecting))
            return true;
    return ptm_holdings_include(ptm_inherited, domain, HOLDS_CALL);
}

static void run_last_destructors(ptm_domain *domain)
{
    ON_EXIT(pop_holding) holdings during;
    push_holding(&during, domain, HOLDS_CALL);
    ptm_reclaim_everything(domain);
}

void ptm_domain_destroy(ptm_domain *domain)
{
    if (!domain)
        return;
    if (is_in_call_on(domain)) {
        ptm_fail(PTM_MISUSE,
                 "a domain cannot be destroyed from inside a call on it, or under a pin");
        return;
    }
    run_last_destructors(domain);
    ptm_footprints_release(domain);
    ptm_records_release(domain);
    ptm_history_release(&domain->history);
    free(atomic_load_explicit(&domain->sleepers.table, memory_order_relaxed));
    pages_free(domain->stripes.words);
    free_aligned(domain->extension);
    free_aligned(domain);
}

static void print_default_counters(void)
{
    ptm_counters_print(domain_meant(NULL));
}

ptm_status ptm_make_default_domain(ptm_domain **domain)
{
    ptm_domain *made;
    const ptm_status status = ptm_domain_create(NULL, &made);
    if (status != PTM_OK)
        return status;
    *domain = NULL;
    /* Release for our domain, acquire for a rival's: pairs with domain_resolve and with itself. */
    if (atomic_compare_exchange_strong_explicit(&ptm_default_domain, domain, made,
                                                memory_order_acq_rel, memory_order_acquire))
        *domain = made;
    else
        ptm_domain_destroy(made);
    /* If this fails there is only no report. */
    if (*domain == made && ptm_wants_statistics())
        (void)atexit(print_default_counters);
    return PTM_OK;
}

ptm_policy ptm_domain_policy(ptm_domain *domain)
{
    (void)domain_resolve(&domain);
    return domain ? domain->policy : PTM_POLICY_DEFAULT;
}

ptm_status ptm_domain_settings(ptm_domain *domain, ptm_domain_options *options)
{
    const ptm_status status = domain_resolve(&domain);
    if (status != PTM_OK)
        return status;
    const hardware_setup *const setup = &domain->hardware_setup;
    const ptm_domain_options in_force = {.policy = domain->policy,
                                         .retry_limit = domain->retry_limit,
                                         .check = domain->check,
                                         .hardware_limits = domain->hardware_limits,
                                         .lazy_subscription = setup->lazy_subscription,
                                         .ignore_retry_bit = setup->ignores_retry_bit,
                                         .fewest_hardware_tries = setup->fewest_tries,
                                         .footprints = setup->footprints};
    return sized_write(options, &in_force, sizeof in_force);
}

ptm_status ptm_domain_enter(ptm_domain *domain, thread_record **self)
{
    *self = NULL;
    const ptm_status status = domain_resolve(&domain);
    if (status != PTM_OK)
        return status;
    thread_record *const recent = ptm_recent_record;
    /* The transactions of gcc -fgnu-tm are independent, as they are if each library is shared. */
    if (recent && recent->root && domain_of(recent) != domain && !domain->extension &&
        !domain_of(recent)->extension)
        return ptm_fail(PTM_MISUSE, "a transaction cannot nest in one of another domain");
    step_out_of_section(recent);
    *self = recent && domain_of(recent) == domain ? recent : ptm_record_of_thread(domain);
    if (!*self)
        return ptm_fail_plainly(PTM_NO_MEMORY);
    ptm_recent_record = *self;
    return PTM_OK;
}
