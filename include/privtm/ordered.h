/*
 * Ordered loops: a loop with unknown dependences runs in parallel, and gives exactly the result of
 * running it in sequence. Chunks of iterations are transactions that commit in loop order. One is
 * rolled back only if it has loaded what an earlier one then stores or reduces.
 *
 * An iteration follows the rules of a transaction's body. While it runs ahead, it sees the state
 * after some earlier iteration, plus the effects of the earlier iterations of its own chunk. Those
 * in between may be missing, so the plain loop may never be in that state. If that could make it
 * fault, throw, or spin without loading, it must call ptm_become_irrevocable first. With a `chunk`
 * of 1 it sees only states of the plain loop.
 *
 * The loop goes in phases, each of which has the domain to itself. Another thread's attempt waits
 * at most a tenth of a second and one iteration, or one call of `plain`. Commit handlers run
 * between phases, in loop order, as does `progress`; both may make every call of the library. From
 * `plain`, a loop runs on one thread, and ptm_quiesce of the domain is PTM_MISUSE.
 *
 * An exception on the caller's thread ends the loop, and goes on to the caller. The iterations
 * before `*ended` stand, and their handlers have run. On a thread of the pool it ends the program.
 */
#ifndef PRIVTM_ORDERED_H
#define PRIVTM_ORDERED_H

#include <privtm/reduce.h>
#include <privtm/tasks.h>

PTM_BEGIN_DECLS

typedef void ptm_iteration_fn(ptm_tx *tx, uint64_t index, void *arg);

/* The loop as it was, with plain accesses: iterations from `begin` to before `end`. */
typedef void ptm_plain_loop_fn(uint64_t begin, uint64_t end, void *arg);

typedef enum ptm_speculation {
    PTM_SPECULATE_IF_FASTER = 0, /* It times both ways, and now and then retries the slower. */
    PTM_SPECULATE_ALWAYS = 1,    /* Also with more threads than CPUs. */
    PTM_SPECULATE_NEVER = 2,
} ptm_speculation;

typedef enum ptm_ordered_flag {
    /* Chunks commit as they finish. The result is that of some order of the chunks. */
    PTM_FIRST_TO_FINISH = 1,
    PTM_REASSOCIATE = 2, /* A chunk may combine its floating-point reductions first. */
} ptm_ordered_flag;

typedef struct ptm_ordered_options {
    size_t size;
    uint32_t threads; /* Default: ptm_cpu_count(). */
    uint32_t chunk;   /* Transactions end at multiples of it. By default their length adapts. */
    ptm_speculation speculation;
    /*
     * By default a transaction compares its loads with each commit's addresses, exactly. Given a
     * power of two from 128 to 2^24, it keeps a Bloom signature of that many bits instead, and the
     * committer invalidates it (ReduxSTM).
     */
    uint32_t signature_bits;
    uint64_t flags; /* Of ptm_ordered_flag. */
    /* If given, it runs the phases that are not speculated, at most 256 iterations a call. */
    ptm_plain_loop_fn *plain;
    uint64_t *ended; /* If given, receives the first index that took no effect. */
    const ptm_stop *stop;
    ptm_progress_fn *progress;
    void *progress_arg;
    /* For bindings (unwind.h): the hook of every iteration, which then need not set or clear it. */
    ptm_unwind_fn *unwind;
} ptm_ordered_options;

#define PTM_ORDERED_OPTIONS_INIT PTM_SIZED_INIT(ptm_ordered_options)

/*
 * Runs `body` for each index from `begin` to before `end`. If an iteration cancels or fails, it is
 * rolled back, the earlier ones stand, and that is the result. `options` may be NULL. PTM_MISUSE
 * inside a transaction.
 */
PTM_API ptm_status ptm_for_ordered(ptm_domain *domain, uint64_t begin, uint64_t end,
                                   ptm_iteration_fn *body, void *arg,
                                   const ptm_ordered_options *options);

/* Makes this iteration the last. It returns, and the iteration takes effect. Not with `plain`. */
PTM_API void ptm_break(ptm_tx *tx);

PTM_END_DECLS

#endif
