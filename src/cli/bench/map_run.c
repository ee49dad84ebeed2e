#include "cli/bench/map_run.h"

#include "support/blocks.h"
#include "support/failure.h"

#include <privtm/stats.h>

typedef struct tally {
    _Alignas(UNSHARED) uint64_t operations[MAP_OPERATIONS];
    uint64_t aborts[MAP_OPERATIONS];
    uint64_t successes[MAP_OPERATIONS];
} tally;

typedef struct trial {
    ptm_map *map;
    ptm_domain *domain;
    const map_workload *load;
    double deadline;
    tally *tallies;
} trial;

static ptm_status operate(block part, void *arg)
{
    const trial *const shared = arg;
    const map_workload load = *shared->load;
    tally *const own = &shared->tallies[part.index];
    uint64_t random = random_mix(part.index + 1), key, aborts = ptm_own_aborts(shared->domain);
    do {
        for (uint32_t i = 0; i < OPERATIONS_BETWEEN_LOOKS; i++) {
            const map_operation kind = draw_operation(&load, &random, &key);
            const ptm_status status = kind == MAP_LOOK_UP  ? ptm_map_get(shared->map, key, NULL)
                                      : kind == MAP_INSERT ? ptm_map_insert(shared->map, key, key)
                                                           : ptm_map_remove(shared->map, key, NULL);
            /* One test, as in the peers' loop: no branch on the answer. */
            if (!(1U << status & (1U << PTM_OK | 1U << PTM_ABSENT | 1U << PTM_PRESENT)))
                return status;
            const uint64_t before = aborts;
            aborts = ptm_own_aborts(shared->domain);
            own->aborts[kind] += aborts - before;
            own->operations[kind]++;
            own->successes[kind] += status == PTM_OK;
        }
    } while (now_seconds() < shared->deadline);
    return PTM_OK;
}

static ptm_status fill_and_time(trial *shared, uint32_t threads, map_result *result)
{
    uint64_t random = 0, keys = 0, key;
    while (keys < shared->load->size) {
        draw_operation(shared->load, &random, &key);
        const ptm_status status = ptm_map_insert(shared->map, key, key);
        if (status != PTM_OK && status != PTM_PRESENT)
            return status;
        keys += status == PTM_OK;
    }
    const double started = now_seconds();
    shared->deadline = started + shared->load->seconds;
    TRY(for_blocks((thread_team){shared->domain, threads, NULL}, threads, 1, operate, shared));
    *result = (map_result){.seconds = now_seconds() - started, .shape = PTM_MAP_SHAPE_INIT};
    for (const tally *one = shared->tallies; one != shared->tallies + threads; one++) {
        keys += one->successes[MAP_INSERT] - one->successes[MAP_REMOVE];
        for (size_t kind = 0; kind < MAP_OPERATIONS; kind++) {
            result->operations[kind] += one->operations[kind];
            result->aborts[kind] += one->aborts[kind];
        }
    }
    TRY(ptm_map_check(shared->map, &result->shape));
    return result->shape.keys == keys ? PTM_OK
                                      : ptm_fail(PTM_INVALID, "the map has lost or gained keys");
}

ptm_status map_run(const ptm_map_options *options, const map_workload *load, uint32_t threads,
                   map_result *result)
{
    trial shared = {.domain = options->domain, .load = load};
    TRY(ptm_map_create(options, &shared.map));
    shared.tallies = calloc_unshared(threads, sizeof *shared.tallies);
    const ptm_status status =
        shared.tallies ? fill_and_time(&shared, threads, result) : out_of_memory();
    free_aligned(shared.tallies);
    ptm_map_destroy(shared.map);
    return status;
}
