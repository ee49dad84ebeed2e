#include "loops/loop_memory.h"

#include "runtime/state/registry.h"

/* A solver's step is some tens of loops at most. */
enum { REMEMBERED_LOOPS = 32 };

struct loop_table {
    uintptr_t bodies[REMEMBERED_LOOPS];
    uint64_t stored_at[REMEMBERED_LOOPS]; /* In `stores`, and 0 if the entry is unused. */
    uint64_t stores;
    loop_memory entries[REMEMBERED_LOOPS];
};

/* The body's entry, or else the one to evict. */
static size_t find_entry(const loop_table *table, uintptr_t body)
{
    size_t oldest = 0;
    for (size_t i = 0; i < REMEMBERED_LOOPS; i++) {
        if (table->bodies[i] == body)
            return i;
        oldest = table->stored_at[i] < table->stored_at[oldest] ? i : oldest;
    }
    return oldest;
}

loop_memory ptm_loop_recall(ptm_domain *domain, uintptr_t body)
{
    const thread_record *const self = ptm_record_of_thread(domain);
    const loop_table *const table = self ? self->loops : NULL;
    const size_t found = table ? find_entry(table, body) : 0;
    return table && table->bodies[found] == body ? table->entries[found] : (loop_memory){0};
}

void ptm_loop_remember(ptm_domain *domain, uintptr_t body, const loop_memory *learned)
{
    thread_record *const self = ptm_record_of_thread(domain);
    if (self && !self->loops)
        self->loops = calloc(1, sizeof *self->loops);
    if (!self || !self->loops)
        return;
    loop_table *const table = self->loops;
    const size_t found = find_entry(table, body);
    table->bodies[found] = body;
    table->stored_at[found] = ++table->stores;
    table->entries[found] = *learned;
}
