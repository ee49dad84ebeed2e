#ifndef PRIVTM_ROUTE_PARALLEL_H
#define PRIVTM_ROUTE_PARALLEL_H

#include "kernels/route/router.h"

/* Runs one pass over `nets`, started in about that order. */
ptm_status ptm_route_pass(router *shared, pass_kind pass, const uint64_t *nets, size_t count);

#endif
