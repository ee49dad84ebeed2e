#include "cli/bench/queue_run.h"

#include "support/basics.h"
#include "support/failure.h"

#include <privtm/retry.h>

#include <pthread.h>

/* Laid out as anyone would first write it, with no padding. The ring's length is a power of two. */
typedef struct queue {
    uint64_t head, tail;
    uint64_t *ring;
    uint64_t capacity, mask;
    bool closed; /* A thread has failed, so the others must not wait for it. */
    pthread_mutex_t mutex;
    pthread_cond_t not_full, not_empty;
} queue;

typedef struct request {
    queue *line;
    uint64_t item;
} request;

static PTM_NORETURN void wait_unless_closed(ptm_tx *tx, const queue *line)
{
    if (PTM_LOAD(tx, &line->closed))
        ptm_cancel(tx);
    ptm_retry(tx);
}

static void put(ptm_tx *tx, void *arg)
{
    const request *const job = arg;
    queue *const line = job->line;
    const uint64_t tail = PTM_LOAD(tx, &line->tail);
    if (tail - PTM_LOAD(tx, &line->head) == line->capacity)
        wait_unless_closed(tx, line);
    PTM_STORE(tx, &line->ring[tail & line->mask], job->item);
    PTM_STORE(tx, &line->tail, tail + 1);
}

static void get(ptm_tx *tx, void *arg)
{
    request *const job = arg;
    queue *const line = job->line;
    const uint64_t head = PTM_LOAD(tx, &line->head);
    if (head == PTM_LOAD(tx, &line->tail))
        wait_unless_closed(tx, line);
    job->item = PTM_LOAD(tx, &line->ring[head & line->mask]);
    PTM_STORE(tx, &line->head, head + 1);
}

/* It signals after it unlocks, which is the faster way with glibc. */
static void pass_under_mutex(request *job, bool produces)
{
    queue *const line = job->line;
    pthread_mutex_lock(&line->mutex);
    while (line->tail - line->head == (produces ? line->capacity : 0))
        pthread_cond_wait(produces ? &line->not_full : &line->not_empty, &line->mutex);
    if (produces)
        line->ring[line->tail++ & line->mask] = job->item;
    else
        job->item = line->ring[line->head++ & line->mask];
    pthread_mutex_unlock(&line->mutex);
    pthread_cond_signal(produces ? &line->not_empty : &line->not_full);
}

static void close_queue(ptm_tx *tx, void *line)
{
    PTM_STORE(tx, &((queue *)line)->closed, true);
}

typedef struct trial {
    ptm_domain *domain;
    queue_workload load;
    pthread_mutex_t start; /* Held until every thread exists. */
    bool has_all_threads;
    _Alignas(UNSHARED) queue line;
} trial;

typedef struct party {
    pthread_t thread;
    trial *shared;
    bool produces;
    uint64_t sum;
    ptm_status status;
} party;

static void *take_part(void *arg)
{
    party *const own = arg;
    trial *const shared = own->shared;
    pthread_mutex_lock(&shared->start);
    const uint64_t items = shared->has_all_threads ? shared->load.items : 0;
    pthread_mutex_unlock(&shared->start);
    ptm_status status = PTM_OK;
    uint64_t sum = 0;
    for (uint64_t item = 0; status == PTM_OK && item < items; item++) {
        request job = {&shared->line, item};
        if (shared->load.uses_mutex)
            pass_under_mutex(&job, own->produces);
        else
            status = ptm_atomic(shared->domain, own->produces ? put : get, &job);
        sum += job.item;
    }
    if (status != PTM_OK)
        (void)ptm_atomic(shared->domain, close_queue, &shared->line);
    own->sum = sum;
    own->status = status;
    return NULL;
}

static ptm_status run_parties(trial *shared, party *parties, size_t count)
{
    size_t started = 0;
    pthread_mutex_lock(&shared->start);
    for (; started < count; started++) {
        parties[started] = (party){.shared = shared, .produces = started % 2};
        if (pthread_create(&parties[started].thread, NULL, take_part, &parties[started]) != 0)
            break;
    }
    shared->has_all_threads = started == count;
    pthread_mutex_unlock(&shared->start);
    ptm_status status = PTM_OK;
    uint64_t balance = 0;
    for (party *one = parties; one != parties + started; one++) {
        pthread_join(one->thread, NULL);
        balance += one->produces ? one->sum : -one->sum;
        status = one->status != PTM_OK && one->status != PTM_CANCELLED ? one->status : status;
    }
    if (started != count)
        return ptm_fail(PTM_NO_MEMORY, "the system refuses %zu threads", count);
    if (status != PTM_OK)
        return fail_plainly(status);
    return balance == 0 ? PTM_OK : ptm_fail(PTM_INVALID, "the queue has lost or doubled an item");
}

ptm_status queue_run(ptm_domain *domain, const queue_workload *load)
{
    size_t length = 1;
    while (length < load->capacity)
        length *= 2;
    trial shared = {domain, *load, PTHREAD_MUTEX_INITIALIZER,
                    .line = {.ring = calloc_unshared(length, sizeof(uint64_t)),
                             .capacity = load->capacity,
                             .mask = length - 1,
                             .mutex = PTHREAD_MUTEX_INITIALIZER,
                             .not_full = PTHREAD_COND_INITIALIZER,
                             .not_empty = PTHREAD_COND_INITIALIZER}};
    const size_t count = 2 * (size_t)load->pairs;
    party *const parties = calloc(count, sizeof *parties);
    const ptm_status status =
        shared.line.ring && parties ? run_parties(&shared, parties, count) : out_of_memory();
    free_aligned(shared.line.ring);
    free(parties);
    return status;
}
