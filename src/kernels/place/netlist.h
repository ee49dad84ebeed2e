#ifndef PRIVTM_PLACE_NETLIST_H
#define PRIVTM_PLACE_NETLIST_H

#include "kernels/place/layout.h"

ptm_status ptm_place_index_nets(layout *chip);

#endif
