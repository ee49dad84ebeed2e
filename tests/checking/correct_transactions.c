/* Correct programs whose plain accesses are ordered only by the library, on threads of their own.
 */
#include "checking/programs.h"

enum { ROUNDS = 1500 };

typedef struct node {
    int32_t first, second;
    uint64_t uses;
} node;

static node *head;

/* Lets the other thread in, even on one CPU. */
static void now_and_then_yield(uint64_t round)
{
    if (round % 16 == 0)
        sched_yield();
}

/* The node is filled after the store that publishes it, but before the commit. */
static void replace_head(ptm_tx *tx, void *arg)
{
    (void)arg;
    node *const made = ptm_malloc(tx, sizeof *made);
    ptm_free(tx, PTM_LOAD(tx, &head));
    PTM_STORE(tx, &head, made);
    *made = (node){1, 2, 0};
}

static void check_node(void *seen)
{
    const node *const one = seen;
    REQUIRE(!one || one->first + one->second == 3);
}

static void read_head(ptm_tx *tx, void *arg)
{
    (void)arg;
    node *const seen = PTM_LOAD(tx, &head);
    check_node(seen);
    ptm_on_commit(tx, check_node, seen);
    ptm_on_abort(tx, check_node, seen);
}

static void load_head(ptm_tx *tx, void *seen)
{
    *(node **)seen = PTM_LOAD(tx, &head);
}

static void peek_head(ptm_prep *prep, void *arg)
{
    (void)arg;
    check_node(PTM_WATCH(prep, &head));
}

static void publish_and_read(uint32_t side)
{
    for (uint64_t round = side; round < ROUNDS; round++) {
        ptm_section *section;
        ptm_status status;
        node *seen;
        REQUIRE_OK(ptm_atomic(NULL, replace_head, NULL));
        REQUIRE_OK(ptm_read_only(NULL, read_head, NULL));
        REQUIRE_OK(ptm_privatize(NULL, &(ptm_steps){peek_head, NULL, replace_head}, NULL));
        REQUIRE_OK(ptm_pin(NULL));
        REQUIRE_OK(ptm_atomic(NULL, load_head, &seen));
        now_and_then_yield(round);
        check_node(seen);
        ptm_unpin(NULL);
        REQUIRE_OK(ptm_section_begin(NULL, &section));
        check_node(PTM_PEEK(section, &head));
        REQUIRE_OK(ptm_section_end(section));
        PTM_BEGIN_PRIV(NULL, prep);
        peek_head(prep, NULL);
        PTM_VALIDATE_PRIV(tx);
        PTM_UPDATE_PRIV(true);
        replace_head(tx, NULL);
        PTM_END_PRIV(status);
        REQUIRE_OK(status);
    }
}

static void publishing(void)
{
    run_both(publish_and_read);
}

static struct {
    uint32_t guard;
    node *head;
} guarded;

static void swap_by_short_commits(uint32_t side)
{
    for (uint64_t round = side; round < ROUNDS; round++) {
        ptm_section *section;
        node *const made[2] = {malloc(sizeof(node)), malloc(sizeof(node))}, *old;
        uint32_t version;
        *made[0] = *made[1] = (node){1, 2, 0};
        REQUIRE_OK(ptm_section_begin(NULL, &section));
        do {
            check_node(old = PTM_PEEK(section, &head));
            now_and_then_yield(round);
        } while (PTM_COMMIT(section, PTM_SWAP(&head, old, made[0])) != PTM_OK);
        REQUIRE_OK(ptm_section_retire(section, free, old, sizeof *old));
        do {
            version = PTM_GUARD_PEEK(section, &guarded.guard);
            check_node(old = PTM_PEEK(section, &guarded.head));
        } while (PTM_COMMIT_GUARDED(section, PTM_SWAP(&guarded.guard, version, version + 1),
                                    PTM_SET(&guarded.head, made[1])) != PTM_OK);
        REQUIRE_OK(ptm_section_retire(section, free, old, sizeof *old));
        REQUIRE_OK(ptm_section_end(section));
    }
}

static void short_commits(void)
{
    run_both(swap_by_short_commits);
}

static node reused = {1, 2, 0}, *linked = &reused;
static bool unlinker_is_done;

static void use_linked(ptm_tx *tx, void *is_done)
{
    node *const seen = PTM_LOAD(tx, &linked);
    check_node(seen);
    if (seen)
        PTM_REDUCE(tx, &seen->uses, PTM_ADD, 1);
    *(bool *)is_done = PTM_LOAD(tx, &unlinker_is_done);
}

static void set_linked(ptm_tx *tx, void *to)
{
    PTM_STORE(tx, &linked, (node *)to);
}

static void set_flag(ptm_tx *tx, void *flag)
{
    PTM_STORE(tx, (bool *)flag, true);
}

static void unlink_or_use(uint32_t side)
{
    for (bool is_done = side == 0; !is_done; sched_yield())
        REQUIRE_OK(ptm_atomic(NULL, use_linked, &is_done));
    if (side != 0)
        return;
    for (int32_t round = 0; round < ROUNDS / 10; round++) {
        REQUIRE_OK(ptm_atomic(NULL, set_linked, NULL));
        if (round % 2)
            REQUIRE_OK(ptm_quiesce(NULL));
        else
            for (const uint64_t grace = ptm_grace_begin(NULL); !ptm_grace_is_over(NULL, grace);)
                sched_yield();
        reused = (node){round, 3 - round, 0};
        REQUIRE_OK(ptm_atomic(NULL, set_linked, &reused));
        sched_yield();
    }
    REQUIRE_OK(ptm_atomic(NULL, set_flag, &unlinker_is_done));
}

static void plain_access_after_unlinking(void)
{
    run_both(unlink_or_use);
}

static uint64_t total, plain_total;

static void add_plainly(ptm_tx *tx, void *cancels)
{
    ptm_become_irrevocable(tx);
    total++;
    plain_total++;
    if (cancels)
        ptm_cancel(tx);
}

static void add_beside_plain_read(ptm_tx *tx, void *arg)
{
    (void)arg;
    REQUIRE(plain_total <= PTM_LOAD(tx, &total));
    PTM_STORE(tx, &total, PTM_LOAD(tx, &total) + 1);
}

static void add_both_ways(uint32_t side)
{
    for (uint64_t round = side; round < ROUNDS; round++) {
        REQUIRE_OK(ptm_atomic(NULL, add_beside_plain_read, NULL));
        if (round % 8 == 0)
            (void)ptm_atomic(NULL, add_plainly, round % 16 ? &total : NULL);
        now_and_then_yield(round);
    }
}

static void irrevocable_transactions(void)
{
    run_both(add_both_ways);
}

/* The turn is stored as a part of a struct, and loaded by itself. */
static struct mailbox {
    uint32_t sender, turn;
} mailbox;
static uint64_t letter;

static void await_turn(ptm_tx *tx, void *side)
{
    if (PTM_LOAD(tx, &mailbox.turn) != *(uint32_t *)side)
        ptm_retry(tx);
}

static void pass_turn(ptm_tx *tx, void *side)
{
    PTM_STORE(tx, &mailbox, ((struct mailbox){*(uint32_t *)side, 1 - *(uint32_t *)side}));
}

static void write_in_turn(uint32_t side)
{
    for (uint64_t round = 0; round < ROUNDS / 10; round++) {
        REQUIRE_OK(ptm_atomic(NULL, await_turn, &side));
        REQUIRE(letter++ == 2 * round + side);
        REQUIRE_OK(ptm_atomic(NULL, pass_turn, &side));
    }
}

static void waiting(void)
{
    run_both(write_in_turn);
}

static ptm_map *map;

static void *copy_key(const void *key)
{
    return strdup(key);
}

static bool check_entry(ptm_entry entry, void *arg)
{
    (void)arg;
    check_node((node *)(uintptr_t)entry.value);
    return true;
}

static void use_map(uint32_t side)
{
    for (uint64_t round = side; round < ROUNDS / 3; round++) {
        char key[16];
        uint64_t value;
        node *const made = malloc(sizeof *made);
        *made = (node){1, 2, 0};
        snprintf(key, sizeof key, "%d", (int)(round * 7 % 200));
        REQUIRE_OK(ptm_map_put(map, ptm_key_of_string(key), (uintptr_t)made));
        snprintf(key, sizeof key, "%d", (int)(round * 11 % 200));
        REQUIRE_OK(ptm_pin(NULL));
        if (ptm_map_get(map, ptm_key_of_string(key), &value) == PTM_OK)
            check_node((node *)(uintptr_t)value);
        ptm_unpin(NULL);
        if (round % 3 == 0)
            (void)ptm_map_remove(map, ptm_key_of_string(key), NULL);
        if (round % 100 == 0)
            REQUIRE_OK(ptm_map_visit(map, NULL, check_entry, NULL));
        now_and_then_yield(round);
    }
}

static void maps(void)
{
    for (ptm_map_kind kind = PTM_MAP_DEFAULT; kind <= PTM_MAP_RB_RELAXED; kind++) {
        ptm_map_options options = PTM_MAP_OPTIONS_INIT;
        ptm_map_use_string_keys(&options);
        options.kind = kind;
        options.rebalance_period = 50;
        options.copy_key = copy_key;
        options.destroy_value = free;
        REQUIRE_OK(ptm_map_create(&options, &map));
        run_both(use_map);
        ptm_map_destroy(map);
    }
}

static __attribute__((noinline)) void cancel_from(ptm_tx *tx, uint32_t depth)
{
    static volatile uint32_t returns; /* Keeps the call from becoming a loop. */
    if (depth == 0 && returns == 0)
        ptm_cancel(tx);
    if (depth != 0)
        cancel_from(tx, depth - 1);
    returns++;
}

static void cancel_deep_down(ptm_tx *tx, void *arg)
{
    (void)arg;
    cancel_from(tx, 100);
}

/* The sanitizer's own stack of frames overflows unless it sees each jump. */
static void many_jumps(void)
{
    for (uint64_t round = 0; round < 2 * ROUNDS; round++)
        REQUIRE(ptm_atomic(NULL, cancel_deep_down, NULL) == PTM_CANCELLED);
}

int main(int argc, char **argv)
{
    static const named_case cases[] = {CASE(publishing),
                                       CASE(short_commits),
                                       CASE(plain_access_after_unlinking),
                                       CASE(irrevocable_transactions),
                                       CASE(waiting),
                                       CASE(maps),
                                       CASE(many_jumps)};
    return RUN_CASES(cases, argc, argv);
}
