#ifndef PRIVTM_PLACE_ANNEAL_H
#define PRIVTM_PLACE_ANNEAL_H

#include "kernels/place/layout.h"

/* A placement that was not `drafted` is first melted completely. */
ptm_status ptm_place_anneal(layout *chip, const ptm_place_options *options, bool drafted);

#endif
