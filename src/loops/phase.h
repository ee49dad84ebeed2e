/*
 * One phase of an ordered loop, either speculative or direct: on the caller's thread, in place. The
 * loop has the domain to itself for the phase. Then it lets others in, runs the commit handlers,
 * and destroys garbage. The caller holds an epoch from the beginning to the last handler.
 */
#ifndef PRIVTM_LOOPS_PHASE_H
#define PRIVTM_LOOPS_PHASE_H

#include "loops/speculation.h"

typedef struct phase {
    bool speculative;
    uint64_t next, end; /* It runs some of these iterations, and moves `next`. */
    uint64_t time;      /* It stops after about this many nanoseconds, and says how long it took. */
    uint64_t slice;     /* The iterations between two looks at the time, in a direct one. */
    bool broke;
} phase;

ptm_status ptm_phase_run(ordered_loop *loop, phase *run);

#endif
