/* Keepouts and planes. */
#ifndef PRIVTM_FORMATS_PCB_AREAS_H
#define PRIVTM_FORMATS_PCB_AREAS_H

#include "formats/pcb/specctra/dsn.h"

#define KEEPOUT_KEYWORDS "keepout wire_keepout via_keepout bend_keepout"
/* The router neither places parts nor lengthens tracks. */
#define IDLE_KEEPOUT_KEYWORDS "place_keepout elongate_keepout"

typedef struct dsn_keepout {
    ptm_pcb_kind kind;
    pcb_figure figure;
    const sexpr *list;
} dsn_keepout;

dsn_keepout keepout_read(pcb_reader *in, const sexpr *list, double unit);

/* `place` is that of its part, or NULL. */
void dsn_add_keepout(pcb_reader *in, const dsn_keepout *keepout, const transform *place);

/* A zone, from a (plane ...) or a (wire ...). */
void dsn_add_plane(pcb_reader *in, const sexpr *list, double unit, int32_t net);

/* Warns if `list` asks for a clearance class other than those that always hold. */
void warn_of_clearance_class(pcb_reader *in, const sexpr *list);

/* Reads those of the structure. */
void dsn_read_areas(pcb_reader *in);

#endif
