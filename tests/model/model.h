/*
 * A simulated machine with best-effort hardware transactions.
 *
 * The product is compiled unchanged with the compiler's thread instrumentation, and hooks.c takes
 * the place of the sanitizer's library, so the model sees every load and store. Threads are fibers.
 * Each has a clock that counts its accesses, and at an atomic operation the one that is furthest
 * behind takes over. Every choice comes from the seed, so a run repeats exactly. Memory is
 * sequentially consistent, or has store buffers: weaker orders are left to TSan.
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

typedef struct model_run {
    bool lacks_hardware;
    uint32_t store_delay; /* The longest that a store stays buffered; 0 for no buffers. */
    void (*deadlocked)(void);
    bool oversleeps; /* Once the run has lasted, naps are longer, which saves real time. */
} model_run;

/*
 * Only while there is one thread, and no domain. Sets the clock back, so that a run does not depend
 * on those before it, and gives the run a budget. Waits poll, so one that exceeds it has
 * deadlocked.
 */
void model_begin_run(model_run wanted);

/* Another thread may take over here, as at an atomic operation. */
void model_switch_point(void);

/* The accesses that this thread has made, and the ticks that it has waited. */
uint64_t model_own_clock(void);
void model_sleep(uint64_t ticks);

/* From now on the system refuses the heavy fence, as a sandbox may. */
void model_refuse_heavy_fence(void);

/* A full fence. */
void model_drain_stores(void);

/*
 * While the meter runs, each thread has a core of its own, a cache line takes MOVE_TICKS to pass
 * between two, and a heavy fence interrupts them all. See traffic.c.
 */
enum { MODEL_CORES = 128, MOVE_TICKS = 80, FENCE_TICKS = 2000 };

typedef struct model_traffic {
    uint64_t moves, fences;
    uint64_t ticks;   /* From the beginning to the end. */
    uint64_t idle;    /* Ticks that threads have spun or slept, in all. */
    uint64_t stalled; /* Ticks that they have waited for lines. */
    uint64_t watched; /* Ticks for which the watched condition held. */
} model_traffic;

/* The caches start empty. A reset keeps them, and counts from zero again. */
void model_begin_metering(bool (*watched)(void));
void model_reset_meter(void);

/* A second call gives the same again. */
model_traffic model_end_metering(void);

/* After the end: the code that moved the most lines, for addr2line. */
void model_print_sites(void);

/* Stands for so many ticks of work that touch no shared memory. */
void model_compute(uint64_t ticks);

/* The first thread is alive, but was never started. */
uint64_t model_threads_started(void);
uint64_t model_threads_alive(void);

#endif
