/* Every public call that a callback could make, each with an effect that can be checked. */
#ifndef PRIVTM_TESTS_CALLBACKS_CALLS_H
#define PRIVTM_TESTS_CALLBACKS_CALLS_H

#include "support/harness.h"

/* It has padding, and is too large for the inline path. */
typedef struct ledger {
    uint8_t entries;
    uint16_t amounts[PTM_MOST_UNROLLED];
} ledger;

/* A domain with some data, and with one piece of garbage that is waiting to be destroyed. */
typedef struct target {
    ptm_domain *domain;
    ptm_map *map, *window_map; /* The second is made only for the call that uses it. */
    uint64_t counter, constant;
    uint64_t guard, guarded;
    ledger ledger;
    ptm_list list;
    _Atomic uint32_t old_garbage, new_garbage, handled;
    uint64_t old_grace;
    uint64_t awaited; /* The waker keeps changing it. */
    pthread_t waker;
    _Atomic bool has_waker, is_closing;
    _Atomic uint32_t retries;
} target;

typedef struct call {
    const char *name;
    /* PTM_INVALID if it sees at once that the call did the wrong thing. */
    ptm_status (*make)(target *on);
    /* Asked at the end: how often it took effect. NULL if it leaves no trace. */
    uint64_t (*effects)(target *on);
} call;

extern const call calls[];
extern const size_t call_count;
extern const call sleeping_call;

void open_target(target *on, ptm_policy policy, const call *one);
void close_target(target *on);

#endif
