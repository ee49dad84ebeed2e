/*
 * Measuring the footprints of <privtm/stats.h>. A domain that does so never takes the usual path.
 *
 * A step counts once it ends. One that an abort cuts short never does, and the next to begin
 * discards it. Shared accesses are noted where checking mode sends them, and the model notes all.
 */
#ifndef PRIVTM_RUNTIME_FOOTPRINT_H
#define PRIVTM_RUNTIME_FOOTPRINT_H

#include "runtime/state/record.h"

void ptm_footprint_begin(thread_record *self, footprint_step step);
void ptm_footprint_end(thread_record *self);
void ptm_footprint_note(thread_record *self, const void *address, size_t size, bool written);

/* Frees what the domain's threads counted lines in. */
void ptm_footprints_release(const ptm_domain *domain);

static inline bool measures_footprints(const thread_record *self)
{
    return self->unusual & UNUSUAL_DOMAIN &&
           domain_of(self)->hardware_setup.footprints != PTM_FOOTPRINTS_NONE;
}

static inline bool footprint_is_of(const thread_record *self, footprint_step step)
{
    return measures_footprints(self) && self->hardware.tally.step == step;
}

static inline void footprint_note(thread_record *self, const void *address, size_t size,
                                  bool written)
{
    if (measures_footprints(self))
        ptm_footprint_note(self, address, size, written);
}

static inline void footprint_begin(thread_record *self, footprint_step step)
{
    if (measures_footprints(self))
        ptm_footprint_begin(self, step);
}

/* The outermost transaction has begun. A fallback skips validation. */
static inline void footprint_begin_attempt(thread_record *self)
{
    footprint_begin(self, self->root->kind != FRAME_PRIVATIZING ? FOOTPRINT_WHOLE
                          : self->plan.fallback                 ? FOOTPRINT_UPDATE
                                                                : FOOTPRINT_VALIDATE);
}

static inline void footprint_end_prepare(thread_record *self)
{
    if (footprint_is_of(self, FOOTPRINT_PREPARE))
        ptm_footprint_end(self);
}

/* What is nested is a part of the step around it. */
static inline void footprint_end_validation(thread_record *self)
{
    if (footprint_is_of(self, FOOTPRINT_VALIDATE) && self->innermost == self->root) {
        ptm_footprint_end(self);
        ptm_footprint_begin(self, FOOTPRINT_UPDATE);
    }
}

static inline void footprint_end_attempt(thread_record *self)
{
    if (footprint_is_of(self, FOOTPRINT_UPDATE) || footprint_is_of(self, FOOTPRINT_WHOLE))
        ptm_footprint_end(self);
}

#endif
