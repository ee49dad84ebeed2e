#ifndef PRIVTM_PLACE_ROWS_H
#define PRIVTM_PLACE_ROWS_H

#include "kernels/place/layout.h"

/* Lays out the sites, and blocks those under fixed parts. */
ptm_status ptm_place_lay_rows(layout *chip);

#endif
