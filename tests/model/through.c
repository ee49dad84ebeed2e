/*
 * through [FIRST [COUNT]]: the explorer for the write-through engine. Each call checks its own
 * view, and the plain accesses to a privatized node show any store or undo that comes too late.
 */
#include "model/seeds.h"
#include "runtime/engines/write_through.h"
#include "runtime/state/domain.h"

enum { THREADS = 3, CALLS = 5, WRECKED = 1000, LONG_SLEEP = 600000 };

typedef struct cell {
    _Alignas(UNSHARED) uint64_t value;
} cell;

/* The two sum to 0, at least one of the two flags is clear, and the node's two are equal. */
static cell accounts[2], flags[2], node[2], transfers;
static cell owner; /* Of the node: 0 while it is shared, or else one more than a thread's index. */

/* Each is raised once for good, the first only while the second is down. */
static cell first, second;
static bool second_was_seen_alone;

typedef struct plan {
    uint32_t thread, variant;
    uint64_t committed, seen;
} plan;

/* Now and then for so long that the gate opens beside a sole writer. */
static void dawdle(const plan *own)
{
    model_sleep(own->variant / 8 % 4 == 0 ? LONG_SLEEP : own->variant / 32 % 4 * 200);
}

static void add(ptm_tx *tx, cell *to, int64_t amount)
{
    PTM_STORE(tx, &to->value, PTM_LOAD(tx, &to->value) + (uint64_t)amount);
}

static void spoil_and_cancel(ptm_tx *tx, void *arg)
{
    add(tx, &accounts[((plan *)arg)->variant % 2], 7);
    ptm_cancel(tx);
}

static void transfer(ptm_tx *tx, void *arg)
{
    const plan *const own = arg;
    add(tx, &accounts[own->variant % 2], 1);
    dawdle(own);
    if (own->variant % 8 == 2 && ptm_atomic(domain, spoil_and_cancel, arg) != PTM_CANCELLED)
        violation("a nested cancel returned the wrong status");
    if (own->variant % 8 == 3)
        ptm_become_irrevocable(tx);
    add(tx, &accounts[1 - own->variant % 2], -1);
    add(tx, &transfers, 1);
}

static void audit(ptm_tx *tx, void *arg)
{
    const uint64_t one = PTM_LOAD(tx, &accounts[0].value);
    dawdle(arg);
    if (one + PTM_LOAD(tx, &accounts[1].value) != 0)
        violation("an attempt saw half of a transfer");
}

/* It writes only what it has not read. */
static void raise_or_lower(ptm_tx *tx, void *arg)
{
    const plan *const own = arg;
    const uint64_t other = PTM_LOAD(tx, &flags[1 - own->thread % 2].value);
    dawdle(own);
    PTM_STORE(tx, &flags[own->thread % 2].value, !other);
}

static void check_flags(ptm_tx *tx, void *unused)
{
    (void)unused;
    if (PTM_LOAD(tx, &flags[0].value) && PTM_LOAD(tx, &flags[1].value))
        violation("two commits each missed the other's store");
}

static void raise_first(ptm_tx *tx, void *arg)
{
    if (PTM_LOAD(tx, &second.value))
        return;
    dawdle(arg);
    PTM_STORE(tx, &first.value, 1);
}

static void raise_second(ptm_tx *tx, void *unused)
{
    (void)unused;
    PTM_STORE(tx, &second.value, 1);
}

static void lower_second(ptm_tx *tx, void *unused)
{
    (void)unused;
    PTM_STORE(tx, &second.value, 0);
}

static UNOBSERVED void note_second_alone(void)
{
    second_was_seen_alone = true;
}

/* It must not see the second's store while the commit that came before that waits for it. */
static void look_at_both(ptm_tx *tx, void *arg)
{
    const uint64_t was_raised = PTM_LOAD(tx, &first.value);
    dawdle(arg);
    if (PTM_LOAD(tx, &second.value) && !was_raised)
        note_second_alone();
}

static void use_node(ptm_tx *tx, void *arg)
{
    if (PTM_LOAD(tx, &owner.value))
        return;
    dawdle(arg);
    if (PTM_LOAD(tx, &node[0].value) != PTM_LOAD(tx, &node[1].value))
        violation("an attempt read a node that was private");
    add(tx, &node[0], 1);
    model_switch_point();
    add(tx, &node[1], 1);
}

static void hand_over_node(ptm_tx *tx, void *arg)
{
    if (!PTM_LOAD(tx, &owner.value))
        PTM_STORE(tx, &owner.value, 1 + ((plan *)arg)->variant % THREADS);
}

static void read_owner(ptm_tx *tx, void *arg)
{
    ((plan *)arg)->seen = PTM_LOAD(tx, &owner.value);
}

static void share_node(ptm_tx *tx, void *unused)
{
    (void)unused;
    PTM_STORE(tx, &owner.value, 0);
}

static void run(ptm_body_fn *body, plan *own)
{
    if (ptm_atomic(domain, body, own) != (body == spoil_and_cancel ? PTM_CANCELLED : PTM_OK))
        violation("a call returned the wrong status");
    own->committed += body == transfer;
}

/* Another thread may have handed it over, so a read-only transaction must be enough. */
static void wreck_if_own(plan *own)
{
    run(read_owner, own);
    if (own->seen != 1 + own->thread)
        return;
    const uint64_t before = node[1].value;
    node[0].value = WRECKED;
    dawdle(own);
    if (node[0].value != WRECKED || node[1].value != before)
        violation("a private node changed");
    node[0].value = before;
    run(share_node, own);
}

static void own_the_gate(run_mode mode)
{
    thread_record *self;
    if (ptm_domain_policy(domain) == PTM_POLICY_AUTO && ptm_domain_enter(domain, &self) == PTM_OK)
        ptm_gate_set_mode(self, mode);
}

/* Three calls that overlap, of which the first may be a sole writer's. */
static void play_in_order(plan *own, uint64_t *random)
{
    static ptm_body_fn *const bodies[THREADS] = {raise_first, look_at_both, raise_second};
    own->variant = 8;
    /* The third makes the stripe its own, so that its commit need not wait for the second. */
    run(own->thread == 2 ? lower_second : audit, own);
    model_sleep(LONG_SLEEP / 10 + random_below(random, own->thread * LONG_SLEEP / 2 + 1));
    if (own->thread == 0)
        own_the_gate(MODE_SOLE_THREAD);
    own->variant = 0;
    run(bodies[own->thread], own);
}

static bool run_program(uint32_t thread, void *plans)
{
    static ptm_body_fn *const bodies[] = {transfer,       transfer, spoil_and_cancel, audit, audit,
                                          raise_or_lower, use_node, hand_over_node};
    plan *const own = (plan *)plans + thread;
    uint64_t random = random_mix(seed * THREADS + thread);
    own->thread = thread;
    if (random_mix(seed) % 4 == 0)
        play_in_order(own, &random);
    for (uint32_t call = 0; call < CALLS; call++) {
        own->variant = random_below(&random, 128);
        ptm_body_fn *const body = bodies[random_below(&random, COUNT_OF(bodies))];
        if (random_below(&random, 6) == 0)
            own_the_gate(MODE_SERIAL);
        meddle_with_the_idle(&random);
        run(body, own);
        if (body == raise_or_lower)
            run(check_flags, own);
        wreck_if_own(own);
    }
    return true;
}

static void run_seed(const ptm_domain_options *options)
{
    static plan plans[THREADS];
    memset(plans, 0, sizeof plans);
    accounts[0] = accounts[1] = flags[0] = flags[1] = node[0] = node[1] = (cell){0};
    transfers = owner = first = second = (cell){0};
    second_was_seen_alone = false;
    assert_ok(ptm_domain_create(options, &domain));
    assert_true(ptm_write_through_install(domain));
    run_threads(THREADS, run_program, plans);
    ptm_domain_destroy(domain);
    if (second_was_seen_alone && first.value)
        violation("an attempt saw a commit, but not one that came before it");
    uint64_t committed = 0;
    for (size_t i = 0; i < THREADS; i++)
        committed += plans[i].committed;
    if (transfers.value != committed || accounts[0].value + accounts[1].value != 0 ||
        node[0].value != node[1].value)
        violation("an update was lost");
}

int main(int count, char **arguments)
{
    return explore(count, arguments, 6000, run_seed);
}
