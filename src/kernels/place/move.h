/* The moves at one temperature. */
#ifndef PRIVTM_PLACE_MOVE_H
#define PRIVTM_PLACE_MOVE_H

#include "kernels/place/layout.h"

/* That many consecutive moves stay in one place. As chunks, they seldom conflict with others. */
enum { MOVES_A_PLACE = 32 };

typedef struct anneal_state {
    const layout *chip;
    uint64_t seed;
    double temperature;
    int32_t range; /* How far a cell may go. */
    uint32_t range_levels;
    const uint32_t *visit_order; /* The cells, with neighbours together. */
    /* Reductions. */
    _Alignas(UNSHARED) int64_t cost;
    uint64_t accepted;
} anneal_state;

/* Move `index` as an iteration, and a run of moves as a plain loop. `arg` is an anneal_state. */
void ptm_place_move(ptm_tx *tx, uint64_t index, void *arg);
void ptm_place_moves(uint64_t begin, uint64_t end, void *arg);

#endif
