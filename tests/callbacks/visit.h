/* What the places share: each passes a visit as its callbacks' argument. */
#ifndef PRIVTM_TESTS_CALLBACKS_VISIT_H
#define PRIVTM_TESTS_CALLBACKS_VISIT_H

#include "callbacks/places.h"
#include "support/turns.h"

typedef struct visit {
    probe_fn *probe;
    ptm_domain *domain;
    _Atomic bool made;
    _Atomic uint32_t count; /* For the place's own use. */
} visit;

/* For a callback that runs again only if what it did was rolled back. */
static inline void probe_always(void *arg)
{
    ((visit *)arg)->probe();
}

static inline void probe_once(void *arg)
{
    if (!atomic_exchange(&((visit *)arg)->made, true))
        probe_always(arg);
}

static inline void probe_in_tx(ptm_tx *tx, void *arg)
{
    (void)tx;
    probe_always(arg);
}

static inline void probe_in_prepare(ptm_prep *prep, void *arg)
{
    (void)prep;
    probe_always(arg);
}

static inline void probe_after_commit(ptm_tx *tx, void *arg)
{
    ptm_on_commit(tx, probe_always, arg);
}

static inline void prepare_nothing(ptm_prep *prep, void *arg)
{
    (void)prep, (void)arg;
}

#endif
