/* Counting every line that a thread uses, for the footprints of <privtm/stats.h>. */
#include "model/machine.h"

void lines_note(const void *address, size_t size, bool write)
{
    /* The set's own growth is no allocation of the transaction's. */
    const bool speculating = current->speculating;
    current->speculating = false;
    line_set_add(&current->lines, address, size, write);
    current->speculating = speculating;
}

/* A thread is counted from its first call, so other runs pay nothing. */
static line_counts take_lines(void)
{
    return line_set_take(&current->lines);
}

line_counter_fn *ptm_hardware_line_counter(void)
{
    return take_lines;
}
