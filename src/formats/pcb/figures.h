/* Makes and moves the figures that items are drawn with. */
#ifndef PRIVTM_FORMATS_PCB_FIGURES_H
#define PRIVTM_FORMATS_PCB_FIGURES_H

#include "formats/pcb/reader.h"

/* These bound the memory of a small file that has many curves, or places an image many times. */
enum { PCB_MOST_SHAPES = 1 << 22, PCB_MOST_POINTS = 1 << 24 };

/* Takes (x, y) to origin + x * x_axis + y * y_axis. */
typedef struct transform {
    pcb_vertex origin, x_axis, y_axis;
    bool flips_layers;
} transform;

/* Turns anticlockwise, and then moves. */
transform transform_of(pcb_vertex origin, double degrees);

/* Swaps left with right, and the front with the back. */
transform transform_mirror(void);

/* Does `inner`, and then `outer`. */
transform transform_compose(transform outer, transform inner);

pcb_vertex transform_apply(const transform *by, pcb_vertex vertex);

double vertex_distance(pcb_vertex a, pcb_vertex b);

/* The reader holds one path, which these add to. */
void path_add(pcb_reader *in, const sexpr *where, pcb_vertex vertex);

/* From `start` about `centre`, by `sweep` radians anticlockwise. */
void path_add_arc(pcb_reader *in, const sexpr *where, pcb_vertex centre, pcb_vertex start,
                  double sweep);

/* A polygon's corner, cut off at `size` from its tip, or else rounded with that radius. */
void path_add_corner(pcb_reader *in, const sexpr *where, const pcb_vertex corners[3], double size,
                     bool is_round);

/* Makes a figure of the path, which is then empty. After an error the figure has no vertices. */
pcb_figure path_take(pcb_reader *in, const sexpr *where);

pcb_figure figure_moved(pcb_reader *in, const sexpr *where, pcb_figure figure, const transform *by);
pcb_figure figure_of_box(pcb_reader *in, const sexpr *where, pcb_vertex one, pcb_vertex other);

/* A disc that is wider than any pen, such as a large round board, becomes a polygon. */
pcb_figure figure_of_disc(pcb_reader *in, const sexpr *where, pcb_vertex centre, double diameter);

/* A polygon without width that lies inside a disc, or that has any other figure's vertices. */
pcb_figure figure_as_polygon(pcb_reader *in, const sexpr *where, pcb_figure figure);

/* A path that ends where it began also takes in what it encloses. */
pcb_figure figure_as_area(pcb_figure figure);

/* The disc or the polygon, less the polygons in it. */
pcb_figure figure_less(pcb_reader *in, const sexpr *where, pcb_figure area, const pcb_figure *holes,
                       size_t count);

#endif
