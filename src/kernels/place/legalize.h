#ifndef PRIVTM_PLACE_LEGALIZE_H
#define PRIVTM_PLACE_LEGALIZE_H

#include "kernels/place/layout.h"

/* Each cell on the free sites nearest to its centre. False if one finds none. */
bool ptm_place_legalize(layout *chip, centre *centres, uint64_t *order);

#endif
