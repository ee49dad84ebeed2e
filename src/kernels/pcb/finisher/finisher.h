/* Makes the connections that negotiation has left open, each in a window of its own. */
#ifndef PRIVTM_PCB_FINISHER_H
#define PRIVTM_PCB_FINISHER_H

#include "kernels/pcb/wiring/check.h"
#include "kernels/pcb/wiring/edits.h"

typedef struct window_task {
    const ptm_pcb_open *open;
    uint32_t round;
    uint64_t work;
    bool is_refused; /* Fixed things have kept its connection open. */
} window_task;

/* Set the first three, and zero the rest. */
typedef struct finisher {
    copper_store *store;
    int32_t spacing; /* From one usual track to the next. */
    int64_t budget;  /* The work that is left, in expansions. */
    open_list opens; /* By net, as they were last counted. */
    open_list *opens_of_net;
    /* For each item, how often fixed things have kept a connection to it open. */
    uint8_t *refusals;
    uint32_t round;
    window_task *tasks; /* Of the round. */
} finisher;

ptm_status ptm_pcb_count_opens(finisher *own);

/* Once they are counted. It leaves no more than it found. */
ptm_status ptm_pcb_close_opens(finisher *own);

/* Runs a stage that may cut zones, and mends those. If that fails, the stage is taken back. */
typedef ptm_status stage_fn(finisher *own);
ptm_status ptm_pcb_run_guarded(finisher *own, stage_fn *stage);

void ptm_pcb_finisher_release(finisher *own);

#endif
