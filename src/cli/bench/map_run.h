/* One timed run of the map benchmark. */
#ifndef PRIVTM_CLI_BENCH_MAP_RUN_H
#define PRIVTM_CLI_BENCH_MAP_RUN_H

#include "cli/bench/map_workload.h"

#include <privtm/map.h>

typedef struct map_result {
    uint64_t operations[MAP_OPERATIONS];
    uint64_t aborts[MAP_OPERATIONS];
    double seconds;
    ptm_map_shape shape; /* At the end. */
} map_result;

/* It fails if the map ends with a broken structure, or with the wrong number of keys. */
ptm_status map_run(const ptm_map_options *options, const map_workload *load, uint32_t threads,
                   map_result *result);

static inline double operations_a_second(const map_result *result)
{
    return (double)(result->operations[MAP_INSERT] + result->operations[MAP_LOOK_UP] +
                    result->operations[MAP_REMOVE]) /
           result->seconds;
}

#endif
