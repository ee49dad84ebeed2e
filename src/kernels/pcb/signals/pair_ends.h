/* Where the two nets of a differential pair have pads side by side. */
#ifndef PRIVTM_PCB_PAIR_ENDS_H
#define PRIVTM_PCB_PAIR_ENDS_H

#include "kernels/pcb/wiring/wiring.h"

enum { MOST_PAIR_PADS = 16, MOST_COUPLES = 4 };

/* A pad of each net, or its ball's via. */
typedef struct couple {
    point at[2];
    const ptm_pcb_item_def *pads[2]; /* NULL for a via. */
    uint32_t layers;                 /* That both are on. */
} couple;

/* The pads of one part. A reversible plug has several couples. */
typedef struct pair_end {
    point middle;
    couple couples[MOST_COUPLES];
    uint32_t count;
} pair_end;

typedef struct pair_plan {
    int32_t nets[2];
    pair_end ends[MOST_PAIR_PADS / 2];
    uint32_t end_count;
    /* The ends that the pair runs between. With none it is a pair by name alone. */
    uint8_t legs[MOST_PAIR_PADS / 2][2];
    uint32_t leg_count;
} pair_plan;

/* It has no legs if the net has no partner. */
pair_plan ptm_pcb_plan_pair(const wiring *wires, int32_t net);

/* Between the tracks of a pair on a layer. */
int32_t ptm_pcb_pair_gap(const layout *board, const int32_t nets[2], uint32_t layer);

/* The share of the two nets' new track that is within one and a half gaps of the other's. */
double ptm_pcb_coupled_share(const wiring *wires, const int32_t nets[2]);

#endif
