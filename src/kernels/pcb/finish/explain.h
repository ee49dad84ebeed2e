/* Why fixed things keep two items of a net apart. */
#ifndef PRIVTM_PCB_EXPLAIN_H
#define PRIVTM_PCB_EXPLAIN_H

#include "kernels/pcb/grid/grid.h"
#include "support/heap.h"

/* One flood, from one of the two items. */
typedef struct flood {
    uint64_t *is_seen; /* A bit for each node. */
    number_list seen;
    word_heap heap;
    uint32_t goal;          /* An item. */
    uint32_t level, saddle; /* The worst grade that it has had to pass, and where. */
} flood;

/* Set the grid and the budget, and zero the rest. */
typedef struct explainer {
    const routing_grid *grid;
    uint64_t budget; /* Nodes, for all connections together. Each may still take a few. */
    int32_t net;
    flood floods[2];
} explainer;

/* False if there is no memory. */
bool ptm_pcb_explain(explainer *own, const ptm_pcb_open *open, ptm_pcb_cause *cause);

void ptm_pcb_explainer_release(explainer *own);

#endif
