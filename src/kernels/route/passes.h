#ifndef PRIVTM_ROUTE_PASSES_H
#define PRIVTM_ROUTE_PASSES_H

#include "kernels/route/router.h"

/* All the passes, and how many there were. */
ptm_status ptm_route_all(router *shared, uint64_t *passes);

#endif
