#include "runtime/state/holdings.h"

#include "runtime/state/presence.h"
#include "runtime/state/registry.h"

#include <pthread.h>

_Thread_local const holdings *ptm_inherited;

static spin_lock graph_lock;
static waiter *waiters;

static void forget_other_threads(void)
{
    waiters = NULL;
    spin_lock_release(&graph_lock);
}

static __attribute__((constructor)) void guard_against_fork(void)
{
    (void)pthread_atfork(NULL, NULL, forget_other_threads);
}

void ptm_holdings_add(holdings *own, const ptm_domain *domain, uint32_t kinds)
{
    if (own->count == HOLDINGS_LISTED) {
        own->unlisted |= kinds;
        return;
    }
    own->listed[own->count].domain = domain;
    own->listed[own->count++].kinds = kinds;
}

static void gather(holdings *own, bool with_callbacks)
{
    own->outer = ptm_inherited;
    own->count = own->unlisted = 0;
    for (const thread_record *one = ptm_thread_records; one; one = one->next_of_thread) {
        const uint32_t handlers = atomic_load_explicit(&one->handler_holds, memory_order_relaxed);
        const uint32_t kinds =
            (holds_of(one) > handlers ? HOLDS_EPOCH : 0U) |
            (with_callbacks && (handlers || one->limbo.collecting) ? HOLDS_CALLBACK : 0U) |
            (one->unusual & UNUSUAL_LOOP ? HOLDS_DOMAIN : 0U);
        if (kinds && domain_of(one))
            ptm_holdings_add(own, domain_of(one), kinds);
    }
}

void ptm_holdings_gather(holdings *own)
{
    gather(own, true);
}

bool ptm_holdings_include(const holdings *held, const ptm_domain *domain, uint32_t kinds)
{
    for (; held; held = held->outer) {
        if (held->unlisted & kinds)
            return true;
        for (uint32_t i = 0; i < held->count; i++)
            if (held->listed[i].kinds & kinds && (!domain || held->listed[i].domain == domain))
                return true;
    }
    return false;
}

bool ptm_holds_up_others(void)
{
    holdings own;
    gather(&own, false);
    return ptm_holdings_include(&own, NULL, HOLDS_POINTERS | HOLDS_DOMAIN);
}

static void mark_blocked(bool blocked)
{
    for (thread_record *one = ptm_thread_records; one; one = one->next_of_thread)
        atomic_store_explicit(&one->blocked, blocked, memory_order_relaxed);
}

/* A thread that holds nothing is in no cycle. */
void ptm_wait_begin(waiter *own, const ptm_domain *domain, holding_kind wanted, bool optional)
{
    gather(&own->held, false);
    own->domain = domain;
    own->wanted = wanted;
    own->optional = optional;
    own->listed = ptm_holdings_include(&own->held, NULL, HOLDS_POINTERS | HOLDS_DOMAIN);
    mark_blocked(true);
    if (!own->listed)
        return;
    spin_lock_take(&graph_lock);
    own->next = waiters;
    waiters = own;
    spin_lock_release(&graph_lock);
}

static void unlist(waiter *own)
{
    waiter **link = &waiters;
    while (*link != own)
        link = &(*link)->next;
    *link = own->next;
    own->listed = false;
}

static bool leads_to(const waiter *from, const waiter *goal)
{
    if (ptm_holdings_include(&goal->held, from->domain, from->wanted))
        return true;
    for (waiter *other = waiters; other; other = other->next) {
        if (other->reached || (other->optional && !goal->optional) ||
            !ptm_holdings_include(&other->held, from->domain, from->wanted))
            continue;
        other->reached = true;
        if (leads_to(other, goal))
            return true;
    }
    return false;
}

bool ptm_wait_is_circular(waiter *own)
{
    if (!own->listed)
        return false;
    spin_lock_take(&graph_lock);
    for (waiter *other = waiters; other; other = other->next)
        other->reached = false;
    const bool circular = leads_to(own, own);
    if (circular)
        unlist(own);
    spin_lock_release(&graph_lock);
    return circular;
}

void ptm_wait_end(waiter *own)
{
    mark_blocked(false);
    if (!own->listed)
        return;
    spin_lock_take(&graph_lock);
    unlist(own);
    spin_lock_release(&graph_lock);
}
