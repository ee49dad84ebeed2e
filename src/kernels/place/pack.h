#ifndef PRIVTM_PLACE_PACK_H
#define PRIVTM_PLACE_PACK_H

#include "kernels/place/layout.h"

/* Some legal placement, in `positions` and `subrow_of`; and then the taking of its sites. */
ptm_status ptm_place_pack(layout *chip);

void ptm_place_occupy(const layout *chip, uint32_t index);

#endif
