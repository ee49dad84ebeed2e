/* Plain accesses that race with the library's. A comment marks both lines of each case. */
#include "checking/programs.h"

static uint64_t counter;

static side_fn *part;

/* The sanitizer can miss two accesses that are made at the very same time, so side 0 goes first. */
static void run_part_in_turn(uint32_t side)
{
    static uint32_t arrived;
    if (side == 0)
        part(side);
    meet(&arrived, 2);
    if (side == 1)
        part(side);
}

static void run_in_turn(side_fn *each)
{
    part = each;
    run_both(run_part_in_turn);
}

static void read_plainly(ptm_prep *prep, void *seen)
{
    (void)prep;
    *(uint64_t *)seen = counter; /* forgotten_peek */
}

static void store_next(ptm_tx *tx, void *seen)
{
    PTM_STORE(tx, &counter, *(uint64_t *)seen + 1); /* forgotten_peek */
}

static void privatize_without_peek(uint32_t side)
{
    uint64_t seen = side;
    REQUIRE_OK(ptm_privatize(NULL, &(ptm_steps){read_plainly, NULL, store_next}, &seen));
}

static void forgotten_peek(void)
{
    run_in_turn(privatize_without_peek);
}

static void commit_without_peek(uint32_t side)
{
    ptm_section *section;
    REQUIRE_OK(ptm_section_begin(NULL, &section));
    const uint64_t seen = counter;                                   /* forgotten_peek_in_section */
    REQUIRE_OK(PTM_COMMIT(section, PTM_SET(&counter, seen + side))); /* forgotten_peek_in_section */
    REQUIRE_OK(ptm_section_end(section));
}

static void forgotten_peek_in_section(void)
{
    run_in_turn(commit_without_peek);
}

static void load_or_write(ptm_tx *tx, void *side)
{
    if (*(uint32_t *)side)
        (void)PTM_LOAD(tx, &counter); /* forgotten_store */
    else
        counter = 1; /* forgotten_store */
}

static void transact_without_store(uint32_t side)
{
    REQUIRE_OK(ptm_atomic(NULL, load_or_write, &side));
}

static void forgotten_store(void)
{
    run_in_turn(transact_without_store);
}

typedef struct particle {
    ptm_guard guard;
    uint64_t x;
} particle;

static particle particles[3];

static void claim_one_change_two(ptm_task *task, uint64_t side, void *arg)
{
    (void)arg;
    if (PTM_CLAIM(task, &particles[side]))
        particles[2].x += ++particles[side].x; /* forgotten_claim */
}

/* A task must not wait for another, but here that is the one way to have two threads for sure. */
static void change_in_turn(ptm_task *task, uint64_t side, void *arrived)
{
    if (side == 0)
        claim_one_change_two(task, side, NULL);
    meet(arrived, 2);
    if (side == 1)
        claim_one_change_two(task, side, NULL);
}

static void run_claiming_task(uint32_t side)
{
    REQUIRE_OK(ptm_run_task(NULL, claim_one_change_two, side, NULL));
}

static void forgotten_claim(void)
{
    run_in_turn(run_claiming_task);
}

static void forgotten_claim_in_loop(void)
{
    uint32_t arrived = 0;
    ptm_domain *parallel;
    const ptm_domain_options stm = {.size = sizeof stm, .policy = PTM_POLICY_STM};
    const ptm_for_each_options options = {.size = sizeof options, .threads = 2, .grain = 1};
    REQUIRE_OK(ptm_domain_create(&stm, &parallel));
    REQUIRE_OK(ptm_for(parallel, 0, 2, change_in_turn, &arrived, &options));
    ptm_domain_destroy(parallel);
}

static void read_or_change(ptm_task *task, uint64_t side, void *arg)
{
    (void)arg;
    if (side)
        (void)PTM_READ(task, &particles[0]); /* change_beside_a_read */
    else
        particles[0].x++; /* change_beside_a_read */
}

static void run_reading_task(uint32_t side)
{
    REQUIRE_OK(ptm_run_task(NULL, read_or_change, side, NULL));
}

static void change_beside_a_read(void)
{
    run_in_turn(run_reading_task);
}

static uint64_t *linked = &counter;

static void use_linked(ptm_tx *tx, void *arg)
{
    (void)arg;
    (void)PTM_LOAD(tx, PTM_LOAD(tx, &linked)); /* forgotten_quiesce */
}

static void unlink_counter(ptm_tx *tx, void *arg)
{
    (void)arg;
    PTM_STORE(tx, &linked, NULL);
}

static void use_and_then_unlink(uint32_t side)
{
    REQUIRE_OK(ptm_atomic(NULL, side == 0 ? use_linked : unlink_counter, NULL));
    if (side == 1)
        counter = 2; /* forgotten_quiesce */
}

static void forgotten_quiesce(void)
{
    run_in_turn(use_and_then_unlink);
}

int main(int argc, char **argv)
{
    static const named_case cases[] = {
        CASE(forgotten_peek),   CASE(forgotten_peek_in_section), CASE(forgotten_store),
        CASE(forgotten_claim),  CASE(forgotten_claim_in_loop),   CASE(change_beside_a_read),
        CASE(forgotten_quiesce)};
    return RUN_CASES(cases, argc, argv);
}
