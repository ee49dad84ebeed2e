/*
 * linearize [FIRST [COUNT]]: random operations on a small map under a random schedule. For each
 * seed, some order that respects real time must give every result on a plain array.
 */
#include "model/model.h"
#include "support/harness.h"

#include <privtm/map.h>

#include <stdio.h>

enum { THREADS = 3, CALLS = 5, ALL_CALLS = THREADS * CALLS, KEYS = 24, HOT_KEYS = 6 };
enum { GET, INSERT, PUT, REMOVE, FLOOR, SCAN, CEILING, ACTIONS };

/* The array's keys are this far apart in the map. Fillers lie between them, and have the value 0.
 */
enum { SPACING = 128, LEAF_SLOTS = 56 };

typedef struct call {
    _Alignas(UNSHARED) uint64_t began, ended;
    uint32_t action;
    uint64_t key, value, result;
} call;

typedef struct contents {
    uint64_t values[KEYS];
} contents;

static call calls[ALL_CALLS];
static ptm_map *map;
static uint32_t fillers[KEYS]; /* After each key. */

static void fold(ptm_entry entry, void *hash)
{
    if (entry.value != 0)
        *(uint64_t *)hash = random_mix(*(uint64_t *)hash + entry.key) + entry.value;
}

static bool make_calls(uint32_t thread, void *arg)
{
    (void)arg;
    for (call *one = calls + thread * CALLS; one != calls + (thread + 1) * CALLS; one++) {
        const uint64_t key = one->key * SPACING;
        ptm_entry entry = {0, 0};
        one->began = model_tick();
        switch (one->action) {
        case GET:
            ptm_map_get(map, key, &one->result);
            break;
        case INSERT:
            one->result = ptm_map_insert(map, key, one->value) == PTM_PRESENT;
            break;
        case PUT:
            ptm_map_put(map, key, one->value);
            break;
        case REMOVE:
            ptm_map_remove(map, key, &one->result);
            break;
        case FLOOR:
            ptm_map_floor(map, key, &entry);
            one->result = entry.value;
            break;
        case CEILING:
            ptm_map_ceiling(map, key, &entry);
            one->result = entry.value;
            break;
        default:
            ptm_map_scan(map, 0, KEYS * SPACING, SIZE_MAX, fold, &one->result);
        }
        one->ended = model_tick();
    }
    return true;
}

static uint64_t apply(const call *one, contents *state)
{
    uint64_t *value = &state->values[one->key],
             result = one->action == INSERT                         ? *value != 0
                      : one->action == GET || one->action == REMOVE ? *value
                                                                    : 0;
    for (uint64_t key = 0; key < KEYS; key++) {
        if (one->action == SCAN && state->values[key])
            fold((ptm_entry){key * SPACING, state->values[key]}, &result);
        if (one->action == FLOOR && key <= one->key &&
            (state->values[key] || (fillers[key] && key < one->key)))
            result = fillers[key] && key < one->key ? 0 : state->values[key];
        const uint64_t mirrored = KEYS - 1 - key;
        if (one->action == CEILING && mirrored >= one->key &&
            (state->values[mirrored] || fillers[mirrored]))
            result = state->values[mirrored];
    }
    if (one->action == PUT || (one->action == INSERT && !*value) || one->action == REMOVE)
        *value = one->action == REMOVE ? 0 : one->value;
    return result;
}

/* `next` holds each thread's first call that has no place in the order yet. */
static bool can_finish(contents state, size_t next[THREADS], size_t placed)
{
    for (size_t thread = 0; thread < THREADS; thread++) {
        const call *one = &calls[thread * CALLS + next[thread]];
        bool fits = next[thread] < CALLS;
        for (size_t other = 0; fits && other < THREADS; other++)
            fits = next[other] == CALLS || calls[other * CALLS + next[other]].ended > one->began;
        contents after = state;
        if (!fits || apply(one, &after) != one->result)
            continue;
        next[thread]++;
        const bool finishes = can_finish(after, next, placed + 1);
        next[thread]--;
        if (finishes)
            return true;
    }
    return placed == ALL_CALLS;
}

static void add_filler(uint64_t key)
{
    if (fillers[key] + 1 < SPACING)
        assert_ok(ptm_map_insert(map, key * SPACING + ++fillers[key], 0));
}

/*
 * The default map's leaves are wide. This brings one near a split, or two near a merge, or makes so
 * many that a scan needs the journal. Every other key gets none, so that leaves can end there.
 */
static void add_fillers(uint64_t *random, uint64_t keys)
{
    const uint32_t style = random_below(random, 32);
    const uint64_t wanted = style == 0   ? 1500
                            : style < 8  ? LEAF_SLOTS + random_below(random, 150)
                            : style < 20 ? LEAF_SLOTS - random_below(random, 2)
                                         : LEAF_SLOTS + 1;
    for (; keys < wanted; keys++)
        add_filler(random_below(random, KEYS) | (style != 0));
    /* The first leaf is merged as its last key goes. */
    for (uint64_t key = 0; style >= 20 && key < KEYS / 2; key++)
        for (; fillers[key] > 0; fillers[key]--)
            assert_ok(ptm_map_remove(map, key * SPACING + fillers[key], NULL));
}

static bool run_seed(uint64_t seed)
{
    uint64_t random = seed;
    model_configure((model_settings){seed, 1 + random_below(&random, 60), 10, 3000, false});
    assert_ok(ptm_domain_create(
        &(ptm_domain_options){.size = sizeof(ptm_domain_options),
                              .policy = 1 + seed / 4 % PTM_POLICY_HYBRID_ADAPTIVE},
        &domain));
    assert_ok(ptm_map_create(&(ptm_map_options){.size = sizeof(ptm_map_options),
                                                .domain = domain,
                                                .kind = seed % 4,
                                                .window = 1 + seed / 40 % 3,
                                                .rebalance_period = 1 + seed / 40 % 5},
                             &map));
    contents state = {{0}};
    const bool is_default = seed % 4 == PTM_MAP_DEFAULT;
    const uint32_t hot_keys = is_default && seed / 400 % 2 ? KEYS : HOT_KEYS;
    const uint32_t hot = random_below(&random, KEYS - hot_keys + 1);
    for (uint32_t i = 0, count = (is_default ? 4 : 18) + random_below(&random, 12); i < count;
         i++) {
        const uint64_t key = random_below(&random, KEYS);
        ptm_map_put(map, key * SPACING, state.values[key] = 100 + i);
    }
    uint64_t keys = 0;
    for (uint64_t key = 0; key < KEYS; key++) {
        if (seed / 200 % 2 && random_below(&random, 3) == 0 &&
            ptm_map_remove(map, key * SPACING, NULL) == PTM_OK)
            state.values[key] = 0;
        keys += state.values[key] != 0;
    }
    memset(fillers, 0, sizeof fillers);
    if (is_default)
        add_fillers(&random, keys);
    for (size_t i = 0; i < ALL_CALLS; i++) {
        calls[i] = (call){.action = random_below(&random, ACTIONS + 4) % ACTIONS, .value = i + 1};
        calls[i].key = hot + random_below(&random, hot_keys);
    }
    run_threads(THREADS, make_calls, NULL);
    const bool good =
        can_finish(state, (size_t[THREADS]){0}, 0) && ptm_map_check(map, NULL) == PTM_OK;
    ptm_map_destroy(map);
    ptm_domain_destroy(domain);
    return good;
}

int main(int count, char **arguments)
{
    const uint64_t first = count > 1 ? strtoull(arguments[1], NULL, 10) : 0;
    const uint64_t seeds = count > 2 ? strtoull(arguments[2], NULL, 10) : count > 1 ? 1 : 12000;
    for (uint64_t seed = first; seed < first + seeds; seed++) {
        if (!run_seed(seed)) {
            printf("violation with seed %llu\n", (unsigned long long)seed);
            return 1;
        }
    }
    return 0;
}
