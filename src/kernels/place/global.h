#ifndef PRIVTM_PLACE_GLOBAL_H
#define PRIVTM_PLACE_GLOBAL_H

#include "kernels/place/layout.h"

/* A legal placement with a good overall shape. `*has_global` is false if it found none. */
ptm_status ptm_place_globally(layout *chip, const ptm_place_options *options, bool *has_global);

#endif
