/*
 * Runs tasks (<privtm/objects.h>) on one thread. To the rest of the runtime a batch of them is one
 * outermost frame, whose activity is a prepare step. engines/objects.h says why that is safe.
 */
#ifndef PRIVTM_RUNTIME_ITEM_BATCH_H
#define PRIVTM_RUNTIME_ITEM_BATCH_H

#include "runtime/state/task_state.h"

/*
 * The thread has entered the domain, has no frame, and holds an epoch. A failure leaves `next` at
 * its task. However this ends, the batch's log has the effects of the tasks that committed.
 */
ptm_status ptm_item_batch_run(thread_record *self, item_batch *batch);

#endif
