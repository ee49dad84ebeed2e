#ifndef PRIVTM_PLACE_SPREAD_H
#define PRIVTM_PLACE_SPREAD_H

#include "kernels/place/layout.h"

/* Moves cells out of overfull regions, keeping their order. False without memory. */
bool ptm_place_spread(const layout *chip, centre *centres);

#endif
