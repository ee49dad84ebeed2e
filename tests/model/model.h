/*
 * A simulated machine with best-effort hardware transactions.
 *
 * The product is compiled unchanged with the compiler's thread instrumentation, and hooks.c takes
 * the place of the sanitizer's library, so the model sees every load and store. Threads are fibers.
 * Each has a clock that counts its accesses, and at an atomic operation the one that is furthest
 * behind takes over. Every choice comes from the seed, so a run repeats exactly. Memory is
 * sequentially consistent: weaker orders are left to TSan.
 *
 * PRIVTM_MODEL=haswell|power8 and PRIVTM_MODEL_SEED=N set the defaults.
 */
#ifndef PRIVTM_TESTS_MODEL_H
#define PRIVTM_TESTS_MODEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* For a test's own records: an abort leaves them, and they cause no conflict and no switch. */
#define UNOBSERVED __attribute__((no_sanitize("thread"), noinline))

typedef struct model_settings {
    uint64_t seed;
    uint32_t quantum;  /* A thread runs up to this many accesses ahead of the others. */
    uint32_t stalls;   /* One switch in this many is a long stall; 0 for none. */
    uint32_t spurious; /* The mean number of accesses before an abort for no reason. */
    bool power8;       /* 64 lines of 128 bytes in all. Else Haswell: 32 KB written, in 8 ways. */
} model_settings;

/* Only while there is one thread. */
void model_configure(model_settings wanted);

/* Rises with every call, on any thread. */
uint64_t model_tick(void);

bool model_in_hardware(void);

#endif
