/* Marks on the grid where fixed pieces and rules leave room for a track or a via. */
#ifndef PRIVTM_PCB_OBSTACLES_H
#define PRIVTM_PCB_OBSTACLES_H

#include "kernels/pcb/board/layout.h"
#include "kernels/pcb/geometry/raster.h"

typedef struct obstacle_map {
    const layout *board;
    const square_lattice *lattice;
    span_list spans; /* Scratch. Its `failed` is set if there was no memory. */
} obstacle_map;

/*
 * `patterns` has a track for each of the `layers`, and `open` the cells of every layer. Those that
 * are on the board start open.
 */
void ptm_pcb_block_tracks(obstacle_map *own, const piece *patterns, uint32_t layers, uint8_t *open);

void ptm_pcb_block_vias(obstacle_map *own, const piece *pattern, uint8_t *open);

#endif
