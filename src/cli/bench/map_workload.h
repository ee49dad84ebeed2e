/* The map benchmark's load, in a form that the peers in bench/ can compile too. */
#ifndef PRIVTM_CLI_BENCH_MAP_WORKLOAD_H
#define PRIVTM_CLI_BENCH_MAP_WORKLOAD_H

#include "support/random.h"

typedef enum map_operation { MAP_INSERT, MAP_LOOK_UP, MAP_REMOVE, MAP_OPERATIONS } map_operation;

typedef struct map_workload {
    uint64_t size, range;
    uint64_t mix[MAP_OPERATIONS]; /* In percent. */
    double seconds;
} map_workload;

enum { OPERATIONS_BETWEEN_LOOKS = 256 };

static inline map_operation draw_operation(const map_workload *load, uint64_t *random,
                                           uint64_t *key)
{
    const uint64_t bits = random_next(random), percent = (bits & UINT32_MAX) * 100 >> 32;
    *key = (bits >> 32) * load->range >> 32;
    return (map_operation)((percent >= load->mix[MAP_INSERT]) +
                           (percent >= load->mix[MAP_INSERT] + load->mix[MAP_LOOK_UP]));
}

#endif
