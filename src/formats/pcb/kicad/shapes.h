/* KiCad's lines, arcs, circles, rectangles, polygons and curves, as figures on no layer yet. */
#ifndef PRIVTM_FORMATS_PCB_KICAD_SHAPES_H
#define PRIVTM_FORMATS_PCB_KICAD_SHAPES_H

#include "formats/pcb/kicad/state.h"

#define SHAPE_KEYWORDS                                                                    \
    "gr_line gr_arc gr_circle gr_rect gr_poly gr_curve fp_line fp_arc fp_circle fp_rect " \
    "fp_poly fp_curve"

/* Also a segment or an arc of track. With `is_outline`, only its centre line, which is not filled.
 */
pcb_figure kicad_shape(pcb_reader *in, const sexpr *list, bool is_outline);

/* The corners and arcs of the (pts ...) in `parent`, as a polygon. */
pcb_figure kicad_polygon(pcb_reader *in, const sexpr *parent);

/* A polygon whose corners are each cut off by so much, and rounded where `round` has their bit. */
pcb_figure kicad_cut_corners(pcb_reader *in, const sexpr *where, const pcb_vertex corners[4],
                             const double sizes[4], uint32_t round);

#endif
