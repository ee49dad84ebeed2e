/* Queries of the default map beside writers: each must see the map as it was at one instant. */
#include "support/harness.h"

#include <privtm/map.h>

/* Enough keys that a whole scan needs the journal. They take turns, in a scattered order. */
enum { KEYS = 3001, STRIDE = 1237, STEPS = 4 * KEYS, WRITERS = 2, SCANNERS = 2 };

static ptm_map *map;
static bool with_owned_keys;
static _Atomic uint32_t writing;
static _Atomic int64_t live_keys;
static uint64_t turn_of[KEYS];

static void *copy_key(const void *key)
{
    live_keys++;
    return memcpy(malloc(sizeof(uint64_t)), key, sizeof(uint64_t));
}

static void destroy_key(void *key)
{
    live_keys--;
    free(key);
}

static uint64_t number_of(uint64_t key)
{
    return with_owned_keys ? *(const uint64_t *)key : key;
}

static int compare_owned(uint64_t left, uint64_t right, void *arg)
{
    (void)arg;
    return (number_of(left) > number_of(right)) - (number_of(left) < number_of(right));
}

#define KEY(number) (with_owned_keys ? (uintptr_t)(uint64_t[]){number} : (number))

static void open_map(bool owned)
{
    with_owned_keys = owned;
    assert_ok(ptm_map_create(&(ptm_map_options){.size = sizeof(ptm_map_options),
                                                .domain = domain,
                                                .compare = owned ? compare_owned : NULL,
                                                .copy_key = owned ? copy_key : NULL,
                                                .destroy_key = owned ? destroy_key : NULL},
                             &map));
}

static void close_map(void)
{
    assert_ok(ptm_map_check(map, NULL));
    ptm_map_destroy(map);
    assert_ok(ptm_quiesce(domain));
    assert_int_equal(live_keys, 0);
}

/* Whole runs of keys come and go, so leaves split and merge. */
static bool removes(uint64_t step)
{
    return step >= KEYS && (step / KEYS + step * STRIDE % KEYS / 300) % 3 == 0 && step % 8 != 0;
}

typedef struct change {
    uint64_t writer, step;
} change;

/* A writer has every other key, and its state follows from the number of its steps. */
static void take_step(ptm_tx *tx, void *arg)
{
    (void)tx;
    const change *one = arg;
    const uint64_t number = one->step * STRIDE % KEYS * WRITERS + one->writer;
    if (removes(one->step) ? ptm_map_remove(map, KEY(number), NULL) != PTM_OK
                           : ptm_map_put(map, KEY(number), one->step + 1) != PTM_OK)
        abort();
}

static uint64_t value_after(uint64_t last_step, uint64_t index)
{
    const uint64_t step = last_step - (last_step - turn_of[index]) % KEYS;
    return removes(step) ? 0 : step + 1;
}

typedef struct view {
    uint64_t values[WRITERS * KEYS];
    uint64_t count, next;
    bool in_order;
} view;

static void note_entry(ptm_entry entry, void *arg)
{
    view *seen = arg;
    const uint64_t number = number_of(entry.key);
    seen->in_order &= number >= seen->next;
    seen->values[number] = entry.value;
    seen->next = number + 1;
    seen->count++;
}

static bool note_and_go_on(ptm_entry entry, void *arg)
{
    note_entry(entry, arg);
    return true;
}

/* Whether some state of the writer gives all of its keys from `low` to `high` as they were seen. */
static bool is_one_state(const view *seen, uint64_t writer, uint64_t low, uint64_t high)
{
    low += low % WRITERS != writer;
    uint64_t earliest = KEYS - 1;
    for (uint64_t number = low; number <= high; number += WRITERS)
        earliest = GREATER(earliest + 1, seen->values[number]) - 1;
    for (uint64_t step = earliest; step < STEPS; step++) {
        uint64_t number = low;
        while (number <= high && seen->values[number] == value_after(step, number / WRITERS))
            number += WRITERS;
        if (number > high)
            return true;
    }
    return false;
}

static bool scan_once(view *seen, uint64_t *random)
{
    const uint32_t style = random_below(random, 4);
    const uint64_t low = style == 0 ? 0 : random_below(random, KEYS);
    const uint64_t high = style == 1 ? low + random_below(random, 400) : WRITERS * KEYS - 1;
    const size_t limit = style == 2 ? 1 + random_below(random, KEYS) : SIZE_MAX;
    memset(seen, 0, sizeof *seen);
    seen->next = low;
    seen->in_order = true;
    const ptm_map_range range = {sizeof range, ptm_including(KEY(low)), ptm_including(KEY(high)),
                                 false, limit};
    if ((random_below(random, 2)
             ? ptm_map_visit(map, &range, note_and_go_on, seen)
             : ptm_map_scan(map, KEY(low), KEY(high), limit, note_entry, seen)) != PTM_OK)
        return false;
    const uint64_t covered = seen->count == limit ? seen->next - 1 : high;
    return seen->in_order && seen->count <= limit && seen->next <= high + 1 &&
           is_one_state(seen, 0, low, covered) && is_one_state(seen, 1, low, covered);
}

static bool write_or_scan(uint32_t thread, void *in_transactions)
{
    bool good = true;
    if (thread < WRITERS) {
        for (change one = {thread, KEYS}; one.step < STEPS; one.step++) {
            if (thread == 0 && *(bool *)in_transactions && one.step % 4 == 0)
                good &= ptm_atomic(domain, take_step, &one) == PTM_OK;
            else
                take_step(NULL, &one);
        }
        writing--;
        return good;
    }
    view *seen = malloc(sizeof *seen);
    uint64_t random = thread;
    for (uint32_t scans = 0; good && writing != 0 && scans < 300; scans++)
        good = scan_once(seen, &random);
    free(seen);
    return good;
}

static void scan_beside_writers(bool owned, bool in_transactions)
{
    open_map(owned);
    for (uint64_t step = 0; step < KEYS; step++) {
        turn_of[step * STRIDE % KEYS] = step;
        for (uint64_t writer = 0; writer < WRITERS; writer++)
            take_step(NULL, &(change){writer, step});
    }
    writing = WRITERS;
    run_threads(WRITERS + SCANNERS, write_or_scan, &in_transactions);
    close_map();
}

TEST(scans_of_numbers_see_one_instant)
{
    scan_beside_writers(false, false);
}

TEST(scans_of_owned_keys_see_one_instant)
{
    scan_beside_writers(true, false);
}

TEST(scans_see_one_instant_when_a_writer_uses_transactions)
{
    scan_beside_writers(false, true);
}

enum { QUEUE_LENGTH = 2500, QUEUE_STEPS = 8000 };

typedef struct run_of_keys {
    uint64_t count, next;
    bool has_gap;
} run_of_keys;

static void follow_run(ptm_entry entry, void *arg)
{
    run_of_keys *run = arg;
    run->has_gap |= run->count++ != 0 && entry.key != run->next;
    run->next = entry.key + 1;
}

/* The keys are always consecutive, and at least QUEUE_LENGTH. Those that a scan copies first go. */
static bool shift_or_query(uint32_t thread, void *arg)
{
    (void)arg;
    bool good = true;
    if (thread == 0) {
        for (uint64_t key = 0; key < QUEUE_STEPS; key++)
            good &= ptm_map_insert(map, key + QUEUE_LENGTH, 0) == PTM_OK &&
                    ptm_map_remove(map, key, NULL) == PTM_OK;
        writing = 0;
    }
    for (uint64_t round = 0, random = thread; writing != 0 && round < 300; round++) {
        const size_t limit = 1 + random_below(&random, QUEUE_LENGTH);
        run_of_keys run = {0};
        ptm_entry first, last;
        size_t size;
        good &= ptm_map_size(map, &size) == PTM_OK && size - QUEUE_LENGTH <= 1;
        good &= ptm_map_scan(map, 0, UINT64_MAX, limit, follow_run, &run) == PTM_OK &&
                run.count == limit && !run.has_gap && ptm_map_ceiling(map, 0, &first) == PTM_OK &&
                first.key >= run.next - limit && ptm_map_floor(map, UINT64_MAX, &last) == PTM_OK &&
                last.key >= first.key + QUEUE_LENGTH - 1;
    }
    return good;
}

TEST(a_scan_reaches_its_limit_though_what_it_copied_is_removed)
{
    open_map(false);
    for (uint64_t key = 0; key < QUEUE_LENGTH; key++)
        assert_ok(ptm_map_insert(map, key, 0));
    writing = 1;
    run_threads(3, shift_or_query, NULL);
    close_map();
}

/* Writers take orders one at a time, so that a visit's callbacks can place changes exactly. */
enum { SERVANTS = 12, HOT_KEY = 40, FEW_KEYS = 64, FIRST_VALUE = 1 };

static _Atomic uint32_t orders[SERVANTS], obeyed[SERVANTS];
static uint64_t ordered_key;
static _Thread_local uint64_t comparisons_left;

static void have_changed(uint64_t key, uint32_t servant)
{
    ordered_key = key;
    await_step(&obeyed[servant], ++orders[servant]);
}

/* Whichever writers' records have been read by now, some key's first change is by one of them. */
static int compare_and_change(uint64_t left, uint64_t right, void *arg)
{
    (void)arg;
    if (comparisons_left != 0 && --comparisons_left == 0)
        for (uint32_t i = 0; i < SERVANTS * SERVANTS; i++)
            have_changed(HOT_KEY + i / SERVANTS, (i / SERVANTS + i) % SERVANTS);
    return (left > right) - (left < right);
}

typedef struct paused_visit {
    uint64_t pause, count;
    bool good;
} paused_visit;

static bool expect_first_value(ptm_entry entry, void *arg)
{
    paused_visit *visit = arg;
    visit->good &= entry.key == visit->count++ && entry.value == FIRST_VALUE;
    if (entry.key == 0) {
        for (uint32_t servant = 0; servant < SERVANTS; servant++)
            have_changed(0, servant);
        comparisons_left = visit->pause;
    }
    return true;
}

static bool visit_or_serve(uint32_t thread, void *arg)
{
    (void)arg;
    bool good = true;
    if (thread < SERVANTS) {
        for (;; obeyed[thread]++) {
            await_step(&orders[thread], obeyed[thread] + 1);
            if (ordered_key == FEW_KEYS)
                return good;
            good &= ptm_map_put(map, ordered_key, FIRST_VALUE + 1) == PTM_OK;
        }
    }
    /* The changes come at each of the visit's comparisons in turn, until it has no more. */
    for (uint64_t pause = 1; good && comparisons_left == 0; pause++) {
        for (uint64_t key = 0; key < FEW_KEYS; key++)
            good &= ptm_map_put(map, key, FIRST_VALUE) == PTM_OK;
        paused_visit visit = {.pause = pause, .good = true};
        good &= ptm_map_visit(map, NULL, expect_first_value, &visit) == PTM_OK && visit.good &&
                visit.count == FEW_KEYS;
    }
    comparisons_left = 0;
    ordered_key = FEW_KEYS;
    for (uint32_t servant = 0; servant < SERVANTS; servant++)
        orders[servant]++;
    return good;
}

TEST(a_visit_keeps_its_instant_when_several_threads_change_a_key_in_mid_batch)
{
    assert_ok(ptm_map_create(&(ptm_map_options){.size = sizeof(ptm_map_options),
                                                .domain = domain,
                                                .compare = compare_and_change},
                             &map));
    run_threads(SERVANTS + 1, visit_or_serve, NULL);
    close_map();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(scans_of_numbers_see_one_instant),
        DOMAIN_TEST(scans_see_one_instant_when_a_writer_uses_transactions),
        DOMAIN_TEST(a_scan_reaches_its_limit_though_what_it_copied_is_removed),
        DOMAIN_TEST(scans_of_owned_keys_see_one_instant),
        DOMAIN_TEST(a_visit_keeps_its_instant_when_several_threads_change_a_key_in_mid_batch)};
    return run_under(PTM_POLICY_STM, tests, COUNT_OF(tests)) +
           run_under(PTM_POLICY_AUTO, tests, 3) + run_under(PTM_POLICY_LOCK, tests, 2);
}
