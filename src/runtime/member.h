/* How threads join and leave domains without registering. */
#ifndef PRIVTM_RUNTIME_MEMBER_H
#define PRIVTM_RUNTIME_MEMBER_H

#include "runtime/state.h"

/* The member that this thread used last. If it is in a transaction, this is the one. */
extern _Thread_local member *ptm_recent_member __attribute__((tls_model("initial-exec")));

/* Finds or makes this thread's member. PTM_MISUSE inside a transaction of another domain. */
ptm_status ptm_member_join(ptm_domain *domain, member **self);

/* A member that belongs to no thread, until member_give_up. NULL if there is no memory. */
member *ptm_member_hire(ptm_domain *domain);

/*
 * Takes an exited thread's member for a while, until member_give_up. A thread that arrives
 * meanwhile needs another. No loan begins while one is looking, so each borrower costs at most one.
 */
bool ptm_member_borrow(member *other);

/* Frees the members of a domain that is being destroyed. */
void ptm_members_release(ptm_domain *domain);

/* Gives back the memory of logs that have been far too large for a while. */
void ptm_member_trim(member *self);

/* The member whose transaction or prepare section this thread is in, or NULL. */
static inline member *running_member(void)
{
    member *const self = ptm_recent_member;
    return self && self->root ? self : NULL;
}

static inline ptm_status member_find(ptm_domain *domain, member **self)
{
    *self = ptm_recent_member;
    return PTM_LIKELY(*self && domain_of(*self) == domain) ? PTM_OK : ptm_member_join(domain, self);
}

static inline void member_give_up(member *self)
{
    atomic_store_explicit(&self->left_garbage, self->limbo.done < self->limbo.count,
                          memory_order_relaxed);
    /* Release: pairs with try_take in member.c. */
    atomic_store_explicit(&self->taken, false, memory_order_release);
}

#endif
