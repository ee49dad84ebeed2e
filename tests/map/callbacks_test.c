/* What the map's callbacks may do, and when its destructors run. */
#include "support/harness.h"

#include <privtm/map.h>

#include <sched.h>

typedef enum site {
    VISITOR,
    COMPARE,
    COPY_KEY,
    KEY_BYTES,
    VALUE_BYTES,
    DESTROY_KEY,
    DESTROY_VALUE,
    SITES
} site;

enum { KEYS = 70, FOREIGN_KEY = 1000 };

static ptm_map *map, *neighbour;
static ptm_map_kind map_kind;
static site armed;
static bool is_calling, is_destroying;
static uint32_t visits, calls, faults;
static int64_t live_keys;
static uint64_t counter;

static void ignore_entry(ptm_entry entry, void *arg)
{
    (void)entry;
    (void)arg;
}

static void allow(ptm_status status)
{
    faults += status != PTM_OK && status != PTM_ABSENT && status != PTM_MISUSE;
}

static void use(ptm_map *used, bool refuses_changes)
{
    const uint64_t key = (uintptr_t)(uint64_t[]){FOREIGN_KEY};
    allow(ptm_map_get(used, key, NULL));
    allow(ptm_map_floor(used, key, NULL));
    allow(ptm_map_scan(used, (uintptr_t)(uint64_t[]){0}, key, 9, ignore_entry, NULL));
    const ptm_status status = ptm_map_put(used, key, 1);
    allow(status);
    faults += refuses_changes && status != PTM_MISUSE;
    faults += status == PTM_OK && ptm_map_remove(used, key, NULL) != PTM_OK;
}

static void call_the_library(site here)
{
    if (here != armed || is_calling || visits++ % (here == COMPARE ? 29 : 3) != 0)
        return;
    is_calling = true;
    calls++;
    if (map)
        use(map, is_destroying || (here >= COMPARE && here <= VALUE_BYTES));
    use(neighbour, false);
    allow(ptm_atomic(domain, increment, &counter));
    allow(ptm_quiesce(domain));
    ptm_section *section;
    const ptm_status status = ptm_section_begin(domain, &section);
    allow(status == PTM_OK ? ptm_section_end(section) : status);
    is_calling = false;
}

static int compare(uint64_t left, uint64_t right, void *arg)
{
    (void)arg;
    call_the_library(COMPARE);
    return (int)*(const uint64_t *)left - (int)*(const uint64_t *)right;
}

static void *copy_key(const void *key)
{
    call_the_library(COPY_KEY);
    live_keys++;
    return memcpy(malloc(sizeof(uint64_t)), key, sizeof(uint64_t));
}

static void destroy_key(void *key)
{
    call_the_library(DESTROY_KEY);
    live_keys--;
    free(key);
}

static void destroy_value(void *value)
{
    (void)value;
    call_the_library(DESTROY_VALUE);
}

/* So heavy that destructors run in the middle of the work. */
static size_t key_bytes(const void *key)
{
    (void)key;
    call_the_library(KEY_BYTES);
    return 1 << 20;
}

static size_t value_bytes(const void *value)
{
    (void)value;
    call_the_library(VALUE_BYTES);
    return 1 << 20;
}

static void visit(ptm_entry entry, void *arg)
{
    ignore_entry(entry, arg);
    call_the_library(VISITOR);
}

static ptm_map *open_map(ptm_map_kind kind)
{
    const ptm_map_options options = {
        sizeof options, domain,      kind,          1,         5,          compare, NULL,
        copy_key,       destroy_key, destroy_value, key_bytes, value_bytes};
    ptm_map *made;
    assert_ok(ptm_map_create(&options, &made));
    return made;
}

static void grow_and_shrink(ptm_tx *tx, void *arg)
{
    (void)tx;
    (void)arg;
    for (uint64_t key = 0; key < KEYS; key++)
        faults += ptm_map_insert(map, (uintptr_t)&key, key) != PTM_OK;
    faults += ptm_map_scan(map, (uintptr_t)(uint64_t[]){0}, (uintptr_t)(uint64_t[]){KEYS}, SIZE_MAX,
                           visit, NULL) != PTM_OK;
    for (uint64_t key = 5; key < KEYS; key++)
        faults += ptm_map_remove(map, (uintptr_t)&key, NULL) != PTM_OK;
}

static void call_from(site from, bool in_transaction)
{
    map = open_map(map_kind);
    neighbour = open_map(map_kind);
    armed = from;
    visits = calls = 0;
    if (in_transaction)
        assert_ok(ptm_atomic(domain, grow_and_shrink, NULL));
    else
        grow_and_shrink(NULL, NULL);
    assert_ok(ptm_quiesce(domain));
    armed = SITES;
    ptm_map_shape shape = PTM_MAP_SHAPE_INIT;
    assert_ok(ptm_map_check(map, &shape));
    assert_int_equal(shape.keys, 5);
    armed = from;
    is_destroying = true;
    ptm_map_destroy(map);
    is_destroying = false;
    armed = SITES;
    ptm_map_destroy(neighbour);
    assert_ok(ptm_quiesce(domain));
    assert_true(calls > 0);
    assert_int_equal(faults, 0);
    assert_int_equal(live_keys, 0);
}

TEST(every_call_from_every_callback_works_or_is_misuse)
{
    for (map_kind = 0; map_kind < 4; map_kind++) {
        for (site from = 0; from < SITES; from++) {
            call_from(from, false);
            if (map_kind <= PTM_MAP_RB_WHOLE)
                call_from(from, true);
        }
    }
}

static bool restarts;

static void restart(ptm_tx *tx, void *arg)
{
    (void)arg;
    restarts = false;
    ptm_restart(tx);
}

static int compare_and_restart(uint64_t left, uint64_t right, void *arg)
{
    if (restarts)
        ptm_atomic(domain, restart, arg);
    return (left > right) - (left < right);
}

static void put_two(ptm_tx *tx, void *arg)
{
    (void)tx;
    *(ptm_status *)arg = ptm_map_put(map, 2, 2);
}

TEST(an_abort_out_of_a_comparator_leaves_the_map_usable)
{
    for (ptm_map_kind kind = 0; kind <= PTM_MAP_RB_WHOLE; kind++) {
        assert_ok(ptm_map_create(&(ptm_map_options){.size = sizeof(ptm_map_options),
                                                    .domain = domain,
                                                    .kind = kind,
                                                    .compare = compare_and_restart},
                                 &map));
        assert_ok(ptm_map_put(map, 1, 1));
        ptm_status status;
        restarts = true;
        assert_ok(ptm_atomic(domain, put_two, &status));
        assert_ok(status);
        assert_ok(ptm_map_put(map, 3, 3));
        ptm_map_destroy(map);
    }
}

static _Atomic uint32_t step;
static _Atomic int64_t live_values;

static void count_value(void *value)
{
    (void)value;
    live_values--;
}

static void open_counting_map(ptm_map_kind kind, size_t (*weigh)(const void *))
{
    assert_ok(ptm_map_create(&(ptm_map_options){.size = sizeof(ptm_map_options),
                                                .domain = domain,
                                                .kind = kind,
                                                .destroy_value = count_value,
                                                .value_bytes = weigh},
                             &map));
    step = 0;
}

static bool overwrite_or_destroy(uint32_t thread, void *arg)
{
    (void)arg;
    if (thread == 0) {
        for (uint64_t value = 1; value <= 20; value++, live_values++)
            ptm_map_put(map, 1, value);
        step = 1;
        await_step(&step, 2);
        return true;
    }
    await_step(&step, 1);
    ptm_map_destroy(map);
    const bool good = ptm_quiesce(domain) == PTM_OK && live_values == 0;
    step = 2;
    return good;
}

TEST(no_destructor_is_left_after_destroy_and_quiesce)
{
    for (ptm_map_kind kind = 0; kind < 4; kind++) {
        open_counting_map(kind, NULL);
        run_threads(2, overwrite_or_destroy, NULL);
    }
}

enum { VALUE_MEGABYTES = 4, VALUES_IN_LIMIT = 32 / VALUE_MEGABYTES };

static size_t weigh_heavily(const void *value)
{
    (void)value;
    return VALUE_MEGABYTES << 20;
}

static bool overwrite_or_stall(uint32_t thread, void *arg)
{
    (void)arg;
    if (thread == 0) {
        const bool pinned = ptm_pin(domain) == PTM_OK;
        step = 1;
        /* A writer that ignored the weights would be far past the limit after these turns. */
        for (uint32_t turns = 0; step == 1 && turns<2000; turns += live_values> VALUES_IN_LIMIT / 2)
            sched_yield();
        ptm_unpin(domain);
        return pinned;
    }
    await_step(&step, 1);
    int64_t most = 0;
    for (uint64_t value = 1; value <= 100; value++) {
        ptm_map_put(map, 1, value);
        const int64_t live = ++live_values;
        most = GREATER(most, live);
    }
    step = 2;
    return most <= VALUES_IN_LIMIT + 2;
}

TEST(heavy_values_do_not_pile_up_behind_a_reader)
{
    for (ptm_map_kind kind = 0; kind < 4; kind++) {
        open_counting_map(kind, weigh_heavily);
        run_threads(2, overwrite_or_stall, NULL);
        ptm_map_destroy(map);
        assert_ok(ptm_quiesce(domain));
        assert_int_equal(live_values, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(every_call_from_every_callback_works_or_is_misuse),
        DOMAIN_TEST(an_abort_out_of_a_comparator_leaves_the_map_usable),
        DOMAIN_TEST(no_destructor_is_left_after_destroy_and_quiesce),
        DOMAIN_TEST(heavy_values_do_not_pile_up_behind_a_reader)};
    return run_under(PTM_POLICY_STM, tests, COUNT_OF(tests)) +
           run_under(PTM_POLICY_LOCK, tests, COUNT_OF(tests));
}
