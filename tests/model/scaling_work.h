/* Programs that grow with their threads, each of which keeps to data of its own. */
#ifndef PRIVTM_TESTS_MODEL_SCALING_WORK_H
#define PRIVTM_TESTS_MODEL_SCALING_WORK_H

#include "model/model.h"
#include "support/harness.h"

typedef struct workload {
    const char *name;
    /* It runs in `domain`, for a time in proportion to `length`, and calls begin_measuring. */
    void (*run)(uint32_t threads, uint32_t length);
} workload;

extern const workload workloads[];
extern const size_t workload_count;

/* Forgets what has been counted so far. It comes after setting up and filling the caches. */
void begin_measuring(void);

#endif
