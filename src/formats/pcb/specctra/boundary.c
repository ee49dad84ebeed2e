#include "formats/pcb/specctra/boundary.h"

#include "formats/pcb/chains.h"
#include "formats/pcb/specctra/areas.h"
#include "formats/pcb/specctra/shapes.h"

/* One kind of boundary. */
typedef struct outline_builder {
    pcb_reader *in;
    const sexpr *where;
    bool is_fence; /* There is an outline already, so these only must not be crossed. */
    size_t outline_count;
    figure_list paths;
} outline_builder;

/* The same outline twice would enclose nothing. */
static void add_loop(outline_builder *builder, pcb_figure loop)
{
    pcb_reader *const in = builder->in;
    loop = (pcb_figure){loop.vertices, loop.count, 1, .slack = loop.slack, .filled = true};
    if (pcb_failed(in) || !chains_is_new(in, builder->where, loop))
        return;
    if (!builder->is_fence && loop.count >= 3 && polygon_area(loop) >= 1) {
        build_figure(in, builder->where, PTM_PCB_OUTLINE, PTM_PCB_NO_NET, loop);
        builder->outline_count++;
        return;
    }
    for (uint32_t i = 0; i <= loop.count; i++)
        path_add(in, builder->where, loop.vertices[i % loop.count]);
    pcb_figure fence = path_take(in, builder->where);
    fence.layers = 1;
    build_figure(in, builder->where, PTM_PCB_EDGE, PTM_PCB_NO_NET, fence);
}

static void add_figure(outline_builder *builder, const sexpr *shape, pcb_figure figure)
{
    builder->where = shape;
    if (figure.filled || figure.count <= 1)
        add_loop(builder, figure_as_polygon(builder->in, shape, figure));
    else
        chains_add(builder->in, shape, &builder->paths, figure);
}

/* Reads the boundaries on the layer "pcb", or all the others. Returns the count of outlines. */
static size_t read_kind(pcb_reader *in, bool of_pcb, bool is_fence)
{
    outline_builder builder = {in, in->root, .is_fence = is_fence};
    FOR_LISTS (in, structure, in->root, "structure") {
        const double unit = dsn_unit_in(in, structure, dsn_of(in)->unit);
        FOR_LISTS (in, boundary, structure, "boundary") {
            dsn_warn_of_others(in, boundary, SHAPE_KEYWORDS " clearance_class");
            warn_of_clearance_class(in, boundary);
            FOR_LISTS (in, shape, boundary, SHAPE_KEYWORDS) {
                const sexpr *const layer = pcb_words_of(shape).next;
                if ((layer && pcb_among(layer->text, "pcb")) == of_pcb)
                    add_figure(&builder, shape, figure_as_area(figure_read(in, shape, unit)));
            }
        }
    }
    chains_join(in, builder.where, &builder.paths);
    FOR_EACH (chain, builder.paths.items, builder.paths.count)
        add_loop(&builder, *chain);
    free(builder.paths.items);
    return builder.outline_count;
}

/* A signal boundary says where tracks may go, and lies within the board's own. */
void dsn_read_boundary(pcb_reader *in)
{
    const size_t signal_outlines = read_kind(in, false, false);
    if (signal_outlines + read_kind(in, true, signal_outlines > 0) > 0)
        return;
    const sexpr *const structure = pcb_find(in, in->root, "structure");
    const sexpr *const boundary = pcb_find(in, structure, "boundary");
    pcb_fail(in,
             boundary    ? boundary
             : structure ? structure
                         : in->root,
             "the board has no outline, expected a boundary that encloses an area");
}
