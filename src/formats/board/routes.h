/* Writing a routing. */
#ifndef PRIVTM_FORMATS_ROUTES_H
#define PRIVTM_FORMATS_ROUTES_H

#include "formats/text/sink.h"

#include <privtm/route.h>

void routes_write_json(const ptm_routing *routing, sink *out);
void routes_write_svg(const ptm_board *board, const ptm_routing *routing, const char *title,
                      sink *out);

#endif
