/*
 * wake [FIRST [COUNT]]: the explorer for waiting. Threads pass tokens around a ring, by every kind
 * of commit, and each waits for its own in one of several ways. Nothing else would ever wake it, so
 * a lost wake-up is a deadlock.
 */
#include "model/seeds.h"
#include "runtime/state/domain.h"
#include "runtime/state/sleepers.h"
#include "support/sleepers.h"

enum { THREADS = 3, ROUNDS = 4, BOXES = 2 };

/* Each holds the number of tokens that were ever put there. Only one thread puts any. */
typedef struct inbox {
    _Alignas(UNSHARED) uint64_t plain;
    uint64_t neighbour; /* In the same stripe. */
    _Alignas(UNSHARED) ptm_guard guard;
    uint64_t guarded;
} inbox;

static inbox inboxes[THREADS];

typedef struct player {
    inbox *own, *next;
    uint64_t taken[BOXES], given[BOXES];
    uint32_t box; /* That the last token came from. */
    uint32_t delay;
    bool saw_plain;
} player;

static void take_plain(ptm_tx *tx, void *arg)
{
    player *const self = arg;
    const uint64_t tokens = PTM_LOAD(tx, &self->own->plain);
    model_sleep(self->delay);
    if (tokens == self->taken[0])
        ptm_retry(tx);
    self->box = 0;
}

static void take_guarded(ptm_tx *tx, void *arg)
{
    player *const self = arg;
    (void)PTM_GUARD_LOAD(tx, &self->own->guard.word);
    if (PTM_LOAD(tx, &self->own->guarded) == self->taken[1])
        ptm_retry(tx);
    self->box = 1;
}

/* The store must be undone whenever the alternative retries. */
static void spoil_and_take(ptm_tx *tx, void *arg)
{
    player *const self = arg;
    PTM_STORE(tx, &self->own->neighbour, 1);
    take_plain(tx, arg);
    PTM_STORE(tx, &self->own->neighbour, 0);
}

static void take_either(ptm_tx *tx, void *arg)
{
    if (ptm_or_else(tx, take_guarded, arg, take_plain, arg) != PTM_OK)
        violation("an alternative failed");
}

static void take_and_check(ptm_tx *tx, void *arg)
{
    if (ptm_or_else(tx, spoil_and_take, arg, take_guarded, arg) != PTM_OK ||
        PTM_LOAD(tx, &((player *)arg)->own->neighbour) != 0)
        violation("an alternative that retried left a store");
}

static void watch_plain(ptm_prep *prep, void *arg)
{
    player *const self = arg;
    self->saw_plain = PTM_WATCH(prep, &self->own->plain) != self->taken[0];
}

static void take_watched(ptm_tx *tx, void *arg)
{
    player *const self = arg;
    self->box = 0;
    if (!self->saw_plain)
        take_guarded(tx, arg);
}

static ptm_status take_with_deadlines(player *self, uint64_t *random)
{
    ptm_wait_options options = PTM_WAIT_OPTIONS_INIT;
    options.deadline = ptm_deadline_after(1e-7 * random_below(random, 100));
    const ptm_status status = ptm_atomic_until(domain, take_either, self, &options);
    return status == PTM_TIMED_OUT ? ptm_atomic_until(domain, take_either, self, NULL) : status;
}

static ptm_status take(player *self, uint64_t *random)
{
    switch (random_below(random, 5)) {
    case 0:
        return ptm_atomic(domain, take_either, self);
    case 1:
        return ptm_read_only(domain, take_either, self);
    case 2:
        return ptm_atomic(domain, take_and_check, self);
    case 3:
        return ptm_privatize(domain, &(ptm_steps){watch_plain, NULL, take_watched}, self);
    default:
        return take_with_deadlines(self, random);
    }
}

static void give(ptm_tx *tx, void *arg)
{
    const player *const self = arg;
    PTM_STORE(tx, &self->next->plain, self->given[0]);
}

static void give_by_reduction(ptm_tx *tx, void *arg)
{
    PTM_REDUCE(tx, &((player *)arg)->next->plain, PTM_ADD, 1);
}

static void give_irrevocably(ptm_tx *tx, void *arg)
{
    const player *const self = arg;
    ptm_become_irrevocable(tx);
    model_sleep(self->delay);
    self->next->plain = self->given[0];
}

static void give_in_iteration(ptm_tx *tx, uint64_t index, void *arg)
{
    if (index == 0)
        give(tx, arg);
}

static ptm_status give_by_short_commit(const player *self, bool guarded)
{
    ptm_section *section;
    ptm_status status = ptm_section_begin(domain, &section);
    inbox *const to = self->next;
    if (status == PTM_OK)
        status = guarded ? PTM_COMMIT_GUARDED(section,
                                              PTM_EXPECT(&to->guard.word,
                                                         PTM_GUARD_PEEK(section, &to->guard.word)),
                                              PTM_SET(&to->guarded, self->given[1]))
                         : PTM_COMMIT(section, PTM_SET(&to->plain, self->given[0]));
    return ptm_section_end(section) == PTM_OK ? status : PTM_INVALID;
}

static void give_in_task(ptm_task *task, uint64_t item, void *arg)
{
    const player *const self = arg;
    if (item == 1 && PTM_CLAIM(task, self->next)) {
        model_sleep(self->delay);
        self->next->guarded = self->given[1];
    }
}

static ptm_status give_by_claim(player *self, uint32_t way)
{
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2, .lanes = 2};
    self->given[1]++;
    return way == 0 ? ptm_for(domain, 0, 3, give_in_task, self, &options)
                    : ptm_run_task(domain, give_in_task, 1, self);
}

static ptm_status pass_on(player *self, uint64_t *random)
{
    if (random_below(random, 4) == 0)
        return give_by_claim(self, random_below(random, 3));
    static ptm_body_fn *const bodies[] = {give, give, give_by_reduction, give_irrevocably};
    const uint32_t way = random_below(random, COUNT_OF(bodies) + 4);
    self->given[way == COUNT_OF(bodies)]++;
    if (way < COUNT_OF(bodies))
        return ptm_atomic(domain, bodies[way], self);
    if (way < COUNT_OF(bodies) + 3)
        return give_by_short_commit(self, way == COUNT_OF(bodies));
    const ptm_ordered_options options = {.size = sizeof options,
                                         .threads = 1 + random_below(random, 2),
                                         .speculation = PTM_SPECULATE_ALWAYS};
    return ptm_for_ordered(domain, 0, 2, give_in_iteration, self, &options);
}

/* What a review would do: change the mode, and stop commits from looking for sleepers. */
static void meddle(uint64_t *random)
{
    thread_record *self;
    if (ptm_domain_enter(domain, &self) != PTM_OK)
        violation("a thread could not enter the domain");
    meddle_with_the_idle(random);
    if (random_below(random, 4) == 0)
        ptm_sleepers_sweep(self);
    if (random_below(random, 5) == 0 && ptm_domain_policy(domain) == PTM_POLICY_AUTO)
        ptm_gate_set_mode(self, (run_mode)random_below(random, 3));
}

static bool play(uint32_t thread, void *unused)
{
    (void)unused;
    player self = {.own = &inboxes[thread], .next = &inboxes[(thread + 1) % THREADS]};
    uint64_t random = random_mix(seed * THREADS + thread);
    /* One thread or two start with a token. */
    const bool leads = thread <= seed / 2 % 2;
    for (uint32_t step = 0; step < 2 * ROUNDS; step++) {
        self.delay = random_below(&random, 4) * 300;
        model_sleep(random_below(&random, 4) * random_below(&random, 1000));
        meddle(&random);
        const bool gives = (step % 2 == 0) == leads;
        if ((gives ? pass_on(&self, &random) : take(&self, &random)) != PTM_OK)
            violation("a call returned the wrong status");
        self.taken[self.box] += !gives;
    }
    return self.taken[0] + self.taken[1] == ROUNDS;
}

static void run_seed(const ptm_domain_options *options)
{
    memset(inboxes, 0, sizeof inboxes);
    assert_ok(ptm_domain_create(options, &domain));
    run_threads(THREADS, play, NULL);
    if (count_sleepers(domain) != 0)
        violation("a thread that has gone is still listed as a sleeper");
    ptm_domain_destroy(domain);
    for (size_t i = 0; i < THREADS; i++)
        if (inboxes[i].plain + inboxes[i].guarded != ROUNDS)
            violation("a token was lost");
}

int main(int count, char **arguments)
{
    return explore(count, arguments, 3000, run_seed);
}
