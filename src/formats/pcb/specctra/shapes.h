/* The shapes of a DSN file, as figures: circles, rectangles, paths, polygons and arcs. */
#ifndef PRIVTM_FORMATS_PCB_SPECCTRA_SHAPES_H
#define PRIVTM_FORMATS_PCB_SPECCTRA_SHAPES_H

#include "formats/pcb/specctra/dsn.h"

#define SHAPE_KEYWORDS "circle circ rect rectangle path polyline_path polygon poly qarc"

/* `shape` has one of SHAPE_KEYWORDS. After an error the figure has no vertices. */
pcb_figure figure_read(pcb_reader *in, const sexpr *shape, double unit);

/* The same for the shape that `parent` must hold. */
pcb_figure figure_in(pcb_reader *in, const sexpr *parent, double unit);

/* The area less the windows that `parent` lists, by the even-odd rule. */
pcb_figure figure_without_windows(pcb_reader *in, const sexpr *parent, double unit,
                                  pcb_figure area);

#endif
