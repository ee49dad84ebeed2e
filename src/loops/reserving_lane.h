/* One lane of a deterministic ptm_for. engines/objects.h has the rules of its two phases. */
#ifndef PRIVTM_LOOPS_RESERVING_LANE_H
#define PRIVTM_LOOPS_RESERVING_LANE_H

#include "loops/reducers.h"
#include "runtime/state/task_state.h"

typedef struct item_loop {
    ptm_domain *domain;
    uint64_t begin, end;
    ptm_runner_fn *run;
    void *arg;
} item_loop;

/* What a lane starts in a round. */
typedef struct lane_input {
    uint32_t lane;
    uint32_t pushed_count;
    const uint64_t *pushed;
    uint64_t begin, end; /* Of the given items. */
} lane_input;

typedef struct reserving_lane {
    /* The serial step reads this line of every lane. */
    _Alignas(UNSHARED) ptm_status status;
    bool has_read; /* Its tasks have looked at objects that they did not hold. */
    effect_log effects;
    deferred_tasks refused; /* By the second phase. */

    deferred_tasks waiting; /* For the second phase. */
    reservation_log reservations;
    reducer_set totals;
    char *message; /* For `status`. */
    uint32_t index;
} reserving_lane;

/* What the lanes of a round have in common. */
typedef struct round_rules {
    const item_loop *loop;
    bool has_read; /* Some lane has, in the first phase. */
} round_rules;

/* `resumed` is NULL but for the first lane, which also gets all that the last round refused. */
void ptm_lane_reserve(reserving_lane *own, thread_record *self, const round_rules *rules,
                      const lane_input *input, deferred_tasks *resumed);
void ptm_lane_repair_marks(const reserving_lane *own);
void ptm_lane_execute(reserving_lane *own, thread_record *self, const round_rules *rules);
void ptm_lane_clear_marks(reserving_lane *own);

/* In place of those four, while no other lane runs and no guard is marked. */
void ptm_lane_run_alone(reserving_lane *own, thread_record *self, const round_rules *rules,
                        const lane_input *input, deferred_tasks *resumed);

/* Applies its totals, and frees what it has. Its effects have been applied. */
void ptm_reserving_lane_release(reserving_lane *own);

/* Empties `from`. False if there is no memory. */
bool ptm_deferred_move(deferred_tasks *to, deferred_tasks *from);
void ptm_deferred_drop_plans(deferred_tasks *tasks);
void ptm_deferred_release(deferred_tasks *tasks);

#endif
