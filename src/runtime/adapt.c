#include "runtime/adapt.h"

#include "runtime/gate.h"
#include "runtime/stats.h"

enum { WINDOW_NANOSECONDS = 1000000, FEWEST_COMMITS = 32 };

/* Counts the threads that committed since the last window, or are in the middle of something. */
static uint32_t count_active_threads(const ptm_domain *domain)
{
    uint32_t active = 0;
    for (member *other = first_member(domain); other; other = other->next_of_domain) {
        uint64_t commits = 0;
        for (size_t path = 0; path < PTM_PATH_SLOTS; path++)
            commits += counter_read(&other->counters.commits[path]);
        active += commits != other->commits_at_review || presence_of(other) != 0;
        other->commits_at_review = commits;
    }
    return active;
}

static void end_window(member *self)
{
    ptm_domain *const domain = domain_of(self);
    pace_review *const review = &domain->review;
    const ptm_stats total = ptm_stats_sum(domain);
    if (total.commits - review->commits < FEWEST_COMMITS)
        return;
    const pace_window window = {
        .nanoseconds = now_nanoseconds() - counter_read(&review->started) + 1,
        .commits = total.commits - review->commits,
        .aborts = total.aborts - review->aborts,
        .active_threads = count_active_threads(domain),
    };
    const pace current = atomic_load_explicit(&domain->pace, memory_order_relaxed);
    const pace next = ptm_pace_next(&review->memory, current, &window);
    if (next != current)
        ptm_gate_set_pace(self, next);
    /* The change itself belongs to neither window. */
    const ptm_stats start = next != current ? ptm_stats_sum(domain) : total;
    review->commits = start.commits;
    review->aborts = start.aborts;
    atomic_store_explicit(&review->started, now_nanoseconds(), memory_order_relaxed);
}

void ptm_adapt(member *self)
{
    pace_review *const review = &domain_of(self)->review;
    if (now_nanoseconds() < counter_read(&review->started) + WINDOW_NANOSECONDS)
        return;
    /* Acquire and release: `busy` guards the rest of the review. */
    if (atomic_exchange_explicit(&review->busy, true, memory_order_acquire))
        return;
    if (now_nanoseconds() >= counter_read(&review->started) + WINDOW_NANOSECONDS)
        end_window(self);
    atomic_store_explicit(&review->busy, false, memory_order_release);
}
