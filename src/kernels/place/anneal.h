#ifndef PRIVTM_PLACE_ANNEAL_H
#define PRIVTM_PLACE_ANNEAL_H

#include "kernels/place/layout.h"

/* Without `has_global`, the start is only some legal placement, and is first melted completely. */
ptm_status ptm_place_anneal(layout *chip, const ptm_place_options *options, bool has_global);

#endif
