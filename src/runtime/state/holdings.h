/*
 * A thread never waits for something that may be waiting for it.
 *
 * Most waits in the runtime are for a transaction, which waits for nothing outside its domain. But
 * a thread may hold an epoch, or have a domain to itself for a loop, while it calls into any other
 * domain; and a loop's workers hold whatever its caller does, since that waits for them. So a wait
 * for one of those two is entered in a graph, and the waiter looks there for a cycle.
 */
#ifndef PRIVTM_RUNTIME_HOLDINGS_H
#define PRIVTM_RUNTIME_HOLDINGS_H

#include "runtime/state/record.h"

typedef enum holding_kind {
    HOLDS_EPOCH = 1,
    HOLDS_DOMAIN = 2,
    HOLDS_CALL = 4,     /* Nobody waits for this. It only must not be destroyed. */
    HOLDS_CALLBACK = 8, /* A commit handler or a destructor is running. */
    HOLDS_POINTERS = HOLDS_EPOCH | HOLDS_CALLBACK,
} holding_kind;

enum { HOLDINGS_LISTED = 8 };

typedef struct holdings {
    const struct holdings *outer;
    uint32_t count;
    uint32_t unlisted; /* Kinds that may be held in any domain, since the list was full. */
    struct {
        const ptm_domain *domain;
        uint32_t kinds;
    } listed[HOLDINGS_LISTED];
} holdings;

/* Those of the callers of the loops that this thread works for, or NULL. */
extern _Thread_local const holdings *ptm_inherited __attribute__((tls_model("initial-exec")));

/* All that this thread holds, for the workers of a loop that it is starting. */
void ptm_holdings_gather(holdings *own);
void ptm_holdings_add(holdings *own, const ptm_domain *domain, uint32_t kinds);

/* A NULL domain stands for any. */
bool ptm_holdings_include(const holdings *held, const ptm_domain *domain, uint32_t kinds);

/* Whether another thread could come to wait for something that this one holds, in any domain. */
bool ptm_holds_up_others(void);

/* Adds one to what this thread inherits, until pop_holding. */
static inline void push_holding(holdings *link, const ptm_domain *domain, uint32_t kinds)
{
    link->outer = ptm_inherited;
    link->count = link->unlisted = 0;
    ptm_holdings_add(link, domain, kinds);
    ptm_inherited = link;
}

static inline void pop_holding(const holdings *link)
{
    ptm_inherited = link->outer;
}

typedef struct waiter {
    holdings held;
    const ptm_domain *domain;
    holding_kind wanted;
    bool optional; /* It gives way in a cycle, so the others need not. */
    bool listed, reached;
    struct waiter *next;
} waiter;

/*
 * Meanwhile nobody waits for the handlers and destructors that this thread is in, so those count as
 * no holdings.
 */
void ptm_wait_begin(waiter *own, const ptm_domain *domain, holding_kind wanted, bool optional);

/* Ask between looks. Of the waiters in one cycle only one is told, and it must give up. */
bool ptm_wait_is_circular(waiter *own);
void ptm_wait_end(waiter *own);

/* Whether its thread is between those two. */
static inline bool is_blocked(const thread_record *other)
{
    return atomic_load_explicit(&other->blocked, memory_order_relaxed);
}

#endif
