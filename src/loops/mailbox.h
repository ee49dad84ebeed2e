/*
 * How a loop's caller hands work to one thread of the pool, through one cache line. The caller
 * offers, the thread accepts and later finishes; or the caller withdraws the offer first. Only one
 * caller at a time may use a mailbox.
 */
#ifndef PRIVTM_LOOPS_MAILBOX_H
#define PRIVTM_LOOPS_MAILBOX_H

#include "platform/wait.h"
#include "support/basics.h"

typedef enum offer_kind {
    OFFER_PROMPT,  /* The thread has a CPU to itself, and afterwards spins for the next. */
    OFFER_SURPLUS, /* It shares a CPU, so afterwards it sleeps. */
    OFFER_DELAYED, /* Likewise, and it accepts only if the offer stands for a millisecond. */
} offer_kind;

/* The thread starts to fetch this much of the work as soon as it sees an offer. */
enum { WORK_PREFETCHED_BYTES = 512 };

typedef struct mailbox {
    _Alignas(UNSHARED) _Atomic uint32_t state;
    _Atomic(offer_kind) kind;   /* Of the latest offer. */
    _Atomic uint64_t wanted_at; /* The thread's idle time counts from this, in nanoseconds. */
    _Atomic(void *) work;       /* What is on offer. */
    uint32_t index;
} mailbox;

/* Keeps the thread from ending, and starts the clock of a delayed offer. */
static inline void mailbox_reserve(mailbox *box, void *work, uint32_t index, uint64_t now)
{
    atomic_store_explicit(&box->wanted_at, now, memory_order_relaxed);
    atomic_store_explicit(&box->work, work, memory_order_relaxed);
    box->index = index;
}

static inline void *mailbox_work(const mailbox *box)
{
    return atomic_load_explicit(&box->work, memory_order_relaxed);
}

static inline offer_kind mailbox_kind(const mailbox *box)
{
    return atomic_load_explicit(&box->kind, memory_order_relaxed);
}

/* Offers the reserved work. If true, the caller must then call ptm_mailbox_wake. */
bool ptm_mailbox_offer(mailbox *box, offer_kind kind);
void ptm_mailbox_wake(mailbox *box);

/* Does nothing if the thread has accepted. */
void ptm_mailbox_withdraw(mailbox *box);

/* Waits until the thread has finished what it accepted, if anything. */
void ptm_mailbox_await_finish(mailbox *box);

/* The rest are for the mailbox's thread. This spins for a while, if the last offer was prompt. */
bool ptm_mailbox_accept_soon(mailbox *box);

/* This sleeps. False once nobody has wanted the thread for a second. */
bool ptm_mailbox_accept(mailbox *box);

void ptm_mailbox_finish(mailbox *box);

/* A count of the threads at work, for which one caller waits. It may be gone as soon as it is 0. */
void ptm_count_down(_Atomic uint32_t *working);
void ptm_await_zero(_Atomic uint32_t *working);

#endif
