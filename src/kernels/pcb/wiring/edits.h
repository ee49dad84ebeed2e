/* The new copper that all threads share, and the transactions that edit it. */
#ifndef PRIVTM_PCB_EDITS_H
#define PRIVTM_PCB_EDITS_H

#include "kernels/pcb/wiring/wiring.h"

/*
 * Changes any nets of the view, and adds no conflict to it. It runs again if its commit fails, and
 * may write to nothing else but what is its task's own. False if there is no memory.
 */
typedef bool edit_fn(wiring *wires, uint64_t task, void *arg);

typedef struct copper_store copper_store;

typedef struct editor {
    _Alignas(UNSHARED) copper_store *store;
    uint64_t task;
    bool failed; /* For lack of memory. */
    wiring view;
    const net_copper **peeked;
    LIST_OF(const net_copper *) results; /* For the nets that the view has edited. */
    net_copper *made;                    /* All that it ever made. */
} editor;

struct copper_store {
    const layout *board;
    /* Transactions change these. What they point to lasts as long as the store, so a copy of the
     * array is a snapshot. */
    const net_copper **nets;
    deadline limit;
    editor *editors;
    uint32_t editor_count;
    edit_fn *edit;
    void *arg;
};

/* Release it even if this is false, for lack of memory. */
bool ptm_pcb_store_init(copper_store *store, const layout *board, deadline limit);
void ptm_pcb_store_release(copper_store *store);

/* Runs and commits the edit for each task, roughly in order. With no `tasks` they count from 0. */
ptm_status ptm_pcb_run_edits(copper_store *store, edit_fn *edit, void *arg, const uint64_t *tasks,
                             size_t count);

/* The same with each net that is routed as a task, or with those that have zones. */
ptm_status ptm_pcb_edit_nets(copper_store *store, edit_fn *edit, void *arg, bool only_with_zones);

/* While no edits run: a view of all that is committed, or NULL if there is no memory. */
wiring *ptm_pcb_open_view(copper_store *store);

/* Commits what that view has edited. False if there is no memory. */
bool ptm_pcb_commit_view(copper_store *store);

#endif
