/*
 * A loop over objects: each contact between two bodies evens out their speeds.
 *
 * A task claims the two bodies, and then runs the sequential code. All tasks need the material,
 * which few change, so they read a copy of that and hold up nobody. The loop is deterministic, so
 * one thread must give the same speeds as all of them.
 */
#include <privtm/privtm.h>

#include <stdio.h>

enum { BODIES = 5000, CONTACTS = 40000 };

typedef struct body {
    ptm_guard guard;
    int64_t speed;
} body;

static body bodies[BODIES];

static struct {
    ptm_guard guard;
    int64_t softness;
} material;

static void collide(body *one, body *other, int64_t softness)
{
    const int64_t impulse = (other->speed - one->speed) / softness;
    one->speed += impulse;
    other->speed -= impulse;
}

static void resolve(ptm_task *task, uint64_t contact, void *arg)
{
    (void)arg;
    body *const one = &bodies[contact / 8], *const other =
                                                &bodies[(contact / 8 + contact % 8) % BODIES];
    const int64_t softness = PTM_READ(task, &material)->softness;
    if (contact % 10000 == 0)
        PTM_WRITE(task, &material)->softness++;
    if (PTM_CLAIM(task, one, other))
        collide(one, other, softness);
}

/* Returns a hash of the speeds, or 0 if anything went wrong. */
static uint64_t simulate(uint32_t threads)
{
    ptm_for_each_options options = PTM_FOR_EACH_OPTIONS_INIT;
    options.lanes = PTM_DETERMINISTIC;
    options.threads = threads;
    material.softness = 2;
    for (int64_t i = 0; i < BODIES; i++)
        bodies[i].speed = i % 2 ? 1000 : -1000;
    if (ptm_for(NULL, 0, CONTACTS, resolve, NULL, &options) != PTM_OK) {
        fprintf(stderr, "%s\n", ptm_last_error());
        return 0;
    }
    int64_t momentum = 0;
    uint64_t hash = 1;
    for (size_t i = 0; i < BODIES; i++) {
        momentum += bodies[i].speed;
        hash = hash * 1000003 + (uint64_t)bodies[i].speed;
    }
    return momentum == 0 ? hash : 0;
}

int main(void)
{
    const uint64_t on_all = simulate(0), on_one = simulate(1);
    printf("all CPUs: %016jx, one thread: %016jx\n", (uintmax_t)on_all, (uintmax_t)on_one);
    return on_all == 0 || on_all != on_one;
}
