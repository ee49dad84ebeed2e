/* A slow and plain judge of routings, which shares no code with the router. */
#ifndef PRIVTM_TESTS_ROUTE_ORACLE_H
#define PRIVTM_TESTS_ROUTE_ORACLE_H

#include <privtm/route.h>

/*
 * Fails the running test unless the paths are legal, the totals are right, and on the finished
 * board no net has a path that is cheaper, or as cheap with fewer bends.
 */
void judge_routing(const ptm_board *board, const ptm_route_options *options,
                   const ptm_routing *routing);

#endif
