#include "support/turns.h"

#include <sched.h>

_Atomic uint32_t step;

static bool play(uint32_t index, void *roles)
{
    return ((role *const *)roles)[index]();
}

void run_roles(role *const *roles, size_t count)
{
    step = 0;
    run_threads((uint32_t)count, play, (void *)roles);
}

typedef struct errand {
    role *run;
    bool passed;
} errand;

static void *run_errand(void *arg)
{
    errand *one = arg;
    one->passed = one->run();
    return NULL;
}

bool run_elsewhere(role *one)
{
    errand task = {one, false};
    pthread_t thread;
    return pthread_create(&thread, NULL, run_errand, &task) == 0 &&
           pthread_join(thread, NULL) == 0 && task.passed;
}

void meet_at(uint32_t needed)
{
    step++;
    await_step(&step, needed);
}

void let_others_run(void)
{
    for (uint32_t i = 0; i < 50; i++)
        sched_yield();
}

void await_standstill(const _Atomic uint64_t *counter)
{
    for (uint64_t seen = *counter + 1; seen != *counter; let_others_run())
        seen = *counter;
}
