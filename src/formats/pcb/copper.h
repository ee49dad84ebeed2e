/* privtm-copper: only what a run has changed, as JSON, for a program that holds the board itself.
 */
#ifndef PRIVTM_FORMATS_PCB_COPPER_H
#define PRIVTM_FORMATS_PCB_COPPER_H

#include "formats/pcb/design.h"
#include "formats/text/sink.h"

#include <jansson.h>

void pcb_write_copper(const pcb_design *design, const ptm_pcb_routes *routes, sink *out);

/* JSON holds only UTF-8, so a name in another encoding keeps just its ASCII. */
json_t *text_as_json(const char *text);

#endif
