/* Having a domain to oneself, for a loop whose workers keep apart by its own rules. */
#ifndef PRIVTM_LOOPS_EXCLUSIVE_H
#define PRIVTM_LOOPS_EXCLUSIVE_H

#include "runtime/state/domain.h"

typedef struct exclusive {
    thread_record *self; /* NULL if it is not held, or if an outer loop holds it. */
} exclusive;

/* The thread's transactions then pass no gate. */
static inline void mark_as_loop_worker(thread_record *self, bool marked)
{
    self->unusual = marked ? self->unusual | UNUSUAL_LOOP : self->unusual & ~(uint32_t)UNUSUAL_LOOP;
}

static inline ptm_status take_exclusive(exclusive *held, thread_record *self)
{
    held->self = NULL;
    if (self->unusual & UNUSUAL_LOOP)
        return PTM_OK;
    const ptm_status status = ptm_gate_begin_loop(self);
    ptm_sanitizer_acquire_all();
    if (status == PTM_OK)
        mark_as_loop_worker(held->self = self, true);
    return status;
}

static inline void release_exclusive(exclusive *held)
{
    if (!held->self)
        return;
    pause_section(ptm_recent_record);
    mark_as_loop_worker(held->self, false);
    sanitizer_release(domain_of(held->self));
    ptm_gate_end_loop(held->self);
    held->self = NULL;
}

#endif
