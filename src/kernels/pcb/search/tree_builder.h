/* Joins the parts of one net into a tree, nearest first, by a search for each. */
#ifndef PRIVTM_PCB_TREE_BUILDER_H
#define PRIVTM_PCB_TREE_BUILDER_H

#include "kernels/pcb/search/search.h"

typedef struct sample {
    point at;
    uint32_t layers;
} sample;

/* Terminals and copper that are joined. */
typedef struct part {
    uint32_t first_node, node_count;
    uint32_t first_sample, sample_count;
    uint32_t island;
    enum { PART_WAITING, PART_REFUSED, PART_DONE } state;
    double distance; /* To the tree that is growing, from `near` here to `goal` there. */
    sample near, goal;
} part;

/* Zero it before its first use. */
typedef struct tree_builder {
    edge_list edges;
    forest graph;
    searcher search;
    LIST_OF(part) parts;
    LIST_OF(uint64_t) keys;
    LIST_OF(uint32_t) nodes, marked;
    LIST_OF(sample) samples;
} tree_builder;

typedef struct tree_task {
    search_task search; /* Without its ends and its window. */
    /* Of each terminal. Fixed pieces keep two islands apart, so no search tries to join them. */
    const uint32_t *islands;
    uint32_t margin; /* Around a connection's ends, in spacings of tracks. */
    bool may_go_far; /* Beyond the margin, if there is no way within it. */
    const deadline *limit;
} tree_task;

/* Adds to the builder's edges, and leaves their forest in its graph. False if there is no memory.
 */
bool ptm_pcb_build_tree(tree_builder *own, const tree_task *task);

/* Takes back the marks of a call that was cut short. */
void ptm_pcb_tree_builder_unmark(tree_builder *own);

void ptm_pcb_tree_builder_release(tree_builder *own);

#endif
