#ifndef PRIVTM_MESH_SEED_SIDES_H
#define PRIVTM_MESH_SEED_SIDES_H

#include "kernels/mesh/triangulate/builder.h"

/*
 * Moves each of the seeds from `first` to before `end` that lies exactly on a segment into the
 * smallest region of the domain that it touches. False if there is no memory.
 */
bool ptm_build_choose_sides(builder *work, uint32_t *slots, size_t first, size_t end);

/* Sets to NONE the slot of each hole whose seed is on the outer border. False without memory. */
bool ptm_build_ignore_border_holes(builder *work, uint32_t *slots);

#endif
