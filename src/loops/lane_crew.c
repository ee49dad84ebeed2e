#include "loops/lane_crew.h"

#include "loops/exclusive.h"

static uint64_t positions_between(uint64_t first, uint64_t end)
{
    return end << 32 | first;
}

/* Acquire: pairs with the deal. A phase cannot end before all its positions have been taken. */
static bool take(crew_share *share, bool is_own, uint32_t *position)
{
    uint64_t seen = atomic_load_explicit(&share->positions, memory_order_relaxed);
    for (uint32_t first, end; (first = (uint32_t)seen) < (end = (uint32_t)(seen >> 32));) {
        *position = is_own ? first : end - 1;
        if (atomic_compare_exchange_weak_explicit(&share->positions, &seen,
                                                  positions_between(first + is_own, end - !is_own),
                                                  memory_order_acquire, memory_order_relaxed)) {
            sanitizer_acquire(share);
            return true;
        }
    }
    return false;
}

/* A helper looks no further if it has been dealt nothing. Returns how many it has run. */
static uint64_t work(lane_crew *crew, thread_record *self, uint32_t index)
{
    uint64_t count = 0;
    uint32_t position;
    for (uint32_t step = 0; step < crew->threads && (count != 0 || step == 0 || index == 0); step++)
        for (; take(&crew->shares[(index + step) % crew->threads], step == 0, &position); count++)
            crew->run(self, position, crew->arg);
    return count;
}

static bool is_over(const lane_crew *crew)
{
    return atomic_load_explicit(&crew->over, memory_order_relaxed);
}

typedef struct helper {
    lane_crew *crew;
    thread_record *self;
} helper;

static void leave(const helper *gone)
{
    atomic_store_explicit(&gone->crew->over, true, memory_order_relaxed);
    mark_as_loop_worker(gone->self, false);
}

/* One that cannot join the domain leaves its share to the others. */
static void help(void *arg, uint32_t index)
{
    lane_crew *const crew = arg;
    thread_record *self;
    if (ptm_domain_enter(crew->domain, &self) != PTM_OK)
        return;
    ON_EXIT(leave) const helper own = {crew, self};
    mark_as_loop_worker(self, true);
    backoff wait = {0};
    for (uint32_t spins = 0; !is_over(crew); spins++) {
        const uint64_t count = work(crew, self, index);
        if (count == 0) {
            wait_for_neighbour(&wait, spins);
            continue;
        }
        sanitizer_release(&crew->finished);
        /* Release: pairs with the wait for the phase's end. */
        atomic_fetch_add_explicit(&crew->finished, count, memory_order_release);
        wait = (backoff){0};
        spins = 0;
    }
}

void ptm_crew_open(lane_crew *crew, ptm_domain *domain, position_fn *run, void *arg)
{
    crew->domain = domain;
    crew->run = run;
    crew->arg = arg;
    crew->shares = NULL;
    crew->threads = 1;
    crew->dealt = crew->window_work = 0;
    crew->rests = false;
    crew->memory = (mode_memory){0};
    atomic_init(&crew->finished, 0);
    atomic_init(&crew->over, false);
    ptm_team_open(&crew->helpers, domain, HOLDS_DOMAIN, help, crew);
}

void ptm_crew_hire(lane_crew *crew, uint32_t threads)
{
    if (threads <= 1 || !(crew->shares = calloc_unshared(threads, sizeof *crew->shares)))
        return;
    crew->threads = threads;
    crew->window_started = now_nanoseconds();
    ptm_team_hire(&crew->helpers, threads - 1, false);
}

bool ptm_crew_run(lane_crew *crew, thread_record *self, uint32_t count)
{
    const uint64_t threads = crew_has_help(crew) ? LESSER(crew->threads, count) : 1;
    if (threads <= 1) {
        for (uint32_t position = 0; position < count; position++)
            crew->run(self, position, crew->arg);
        return true;
    }
    /* Release: pairs with each taking. */
    for (uint64_t i = threads; i-- > 0;) {
        sanitizer_release(&crew->shares[i]);
        atomic_store_explicit(&crew->shares[i].positions,
                              positions_between(i * count / threads, (i + 1) * count / threads),
                              memory_order_release);
    }
    crew->dealt += count - work(crew, self, 0);
    backoff wait = {0};
    for (uint32_t spins = 0;
         atomic_load_explicit(&crew->finished, memory_order_acquire) != crew->dealt; spins++) {
        if (is_over(crew))
            return false;
        wait_for_neighbour(&wait, spins);
    }
    sanitizer_acquire(&crew->finished);
    return true;
}

void ptm_crew_review(lane_crew *crew, uint64_t tasks)
{
    if (crew->threads == 1)
        return;
    const uint64_t now = now_nanoseconds(), work = crew->window_work += tasks;
    const mode_window window = {.nanoseconds = now - crew->window_started,
                                .work = work,
                                .least_work = work,
                                .active_threads = crew->threads};
    if (work == 0 || window.nanoseconds < (uint64_t)WINDOW_NANOSECONDS
                                              << window_doublings(&crew->memory))
        return;
    crew->rests = ptm_mode_next(&crew->memory, crew->rests ? MODE_SERIAL : MODE_PARALLEL,
                                &window) == MODE_SERIAL;
    crew->window_started = now;
    crew->window_work = 0;
}

void ptm_crew_dismiss(lane_crew *crew)
{
    atomic_store_explicit(&crew->over, true, memory_order_relaxed);
    ptm_team_dismiss(&crew->helpers);
    free_aligned(crew->shares);
    crew->shares = NULL;
    crew->threads = 1;
}
