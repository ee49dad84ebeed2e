/* The state of one call of ptm_for_each, which tasks.c and lanes.c share. */
#ifndef PRIVTM_RUNTIME_POOL_H
#define PRIVTM_RUNTIME_POOL_H

#include "platform/thread.h"
#include "runtime/status.h"
#include "runtime/task_queue.h"
#include "support/basics.h"

#include <privtm/tasks.h>

typedef struct pool pool;

typedef struct submission {
    const ptm_steps *steps; /* NULL if there is none. */
    void *arg;
    ptm_then_fn *then;
} submission;

struct ptm_worker {
    _Alignas(UNSHARED) task_queue queue;
    pool *pool;
    uint32_t index;
    submission submitted;
    uint64_t *staged; /* Pushed by the running task. */
    size_t staged_count;
    size_t staged_capacity;
    _Atomic uint64_t done;
    _Atomic uint64_t pushed;
    uint64_t last_look; /* At the time. */
    uint64_t turn_started;
    uint32_t tasks_between_looks;
    uint32_t until_look;
    helper_thread thread;
    char message[MESSAGE_SIZE]; /* Why its prepare failed, in lanes. */
};

struct pool {
    ptm_tasks tasks;
    ptm_for_each_options options;
    ptm_domain *domain;
    ptm_worker *workers;
    uint32_t worker_count;
    bool crowded; /* More threads than CPUs. */
    _Atomic(ptm_status) status;
    char message[MESSAGE_SIZE];
    _Alignas(UNSHARED) _Atomic uint64_t cursor; /* For PTM_ORDER_ASCENDING. */
    _Alignas(UNSHARED) _Atomic uint32_t busy;
    _Atomic uint32_t over;
    _Alignas(UNSHARED) uint64_t last_report; /* The calling thread's own. */
};

/* Runs one task, its own or another worker's. False if there is none, or the loop is over. */
bool ptm_pool_start_task(ptm_worker *worker);

/* Hands on the status of what the worker submitted. */
void ptm_pool_follow_up(ptm_worker *worker, ptm_status status);

void ptm_pool_report_if_due(pool *all);

/* lanes.c */
ptm_status ptm_run_lanes(pool *all, uint32_t threads);

#endif
