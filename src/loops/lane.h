/*
 * One lane: a worker whose privatizing transaction is prepared in one phase of a round, and
 * committed in the next, perhaps by another thread. In between it is in no thread's record. The
 * lane has logs of its own, and lends them to whichever record runs it.
 */
#ifndef PRIVTM_LOOPS_LANE_H
#define PRIVTM_LOOPS_LANE_H

#include "loops/worker.h"
#include "runtime/transactions/attempt.h"

typedef struct lane {
    _Alignas(UNSHARED) ptm_worker *worker;
    bool open;
    frame_step next;
    ptm_status status;
    attempt_plan plan;
    watch_log watches;
    ptm_watched *watch_end;
    action_log actions;
    char *message; /* Why its prepare failed, if there was memory to say. */
    /* The latest round whose prepare someone took on. */
    _Alignas(UNSHARED) _Atomic uint64_t claimed;
} lane;

/* Beside other lanes' prepares, and nothing else. */
void ptm_lane_prepare(lane *own);

/*
 * Alone: commits what was prepared, and runs tasks until one submits. False if it has nothing left.
 * If it `reports`, it calls the progress function between them.
 */
bool ptm_lane_take_turn(lane *own, const thread_record *self, bool reports);

/* Also undoes a prepare that an exception has kept from its commit. */
void ptm_lane_release(lane *own);

#endif
