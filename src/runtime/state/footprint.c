#include "runtime/state/footprint.h"

#include "platform/hardware.h"
#include "runtime/state/counters.h"

static line_counts take_lines(thread_record *self)
{
    return domain_of(self)->hardware_setup.footprints == PTM_FOOTPRINTS_ALL
               ? ptm_hardware_line_counter()()
               : line_set_take(&self->hardware.tally.shared_lines);
}

void ptm_footprint_begin(thread_record *self, footprint_step step)
{
    self->hardware.tally.step = step;
    (void)take_lines(self);
}

void ptm_footprint_end(thread_record *self)
{
    const line_counts used = take_lines(self);
    hardware_tally *const tally = &self->hardware.tally;
    footprint_total *const total = &tally->footprints[tally->step];
    tally->step = FOOTPRINT_NONE;
    /* Loads in place are inline, so only the model sees them. */
    const bool missed_loads = self->engine == ENGINE_IN_PLACE &&
                              domain_of(self)->hardware_setup.footprints == PTM_FOOTPRINTS_SHARED;
    if (used.is_short || missed_loads)
        return;
    counter_add(&total->runs, 1);
    counter_add(&total->lines_read, used.read);
    counter_add(&total->lines_written, used.written);
}

void ptm_footprint_note(thread_record *self, const void *address, size_t size, bool written)
{
    if (domain_of(self)->hardware_setup.footprints == PTM_FOOTPRINTS_SHARED)
        line_set_add(&self->hardware.tally.shared_lines, address, size, written);
}

void ptm_footprints_release(const ptm_domain *domain)
{
    for (const thread_record *one = newest_record(domain); one; one = one->next_made)
        free(one->hardware.tally.shared_lines.slots);
}
