#include "formats/pcb/specctra/areas.h"

#include "formats/pcb/specctra/shapes.h"

void warn_of_clearance_class(pcb_reader *in, const sexpr *list)
{
    FOR_LISTS (in, member, list, "clearance_class") {
        const sexpr *const name = pcb_words_of(member).next;
        if (name && !pcb_among(name->text, "default boundary"))
            pcb_warn(in, member, "'clearance_class %.80s' is not honoured", name->text);
    }
}

dsn_keepout keepout_read(pcb_reader *in, const sexpr *list, double unit)
{
    dsn_warn_of_others(in, list, SHAPE_KEYWORDS " window sequence_number clearance_class");
    warn_of_clearance_class(in, list);
    if (pcb_among(list->text, "bend_keepout"))
        pcb_warn(in, list, "'bend_keepout' is taken to keep out all tracks");
    const ptm_pcb_kind kind = pcb_among(list->text, "keepout")       ? PTM_PCB_KEEPOUT
                              : pcb_among(list->text, "via_keepout") ? PTM_PCB_VIA_KEEPOUT
                                                                     : PTM_PCB_TRACK_KEEPOUT;
    const pcb_figure area = figure_as_area(figure_in(in, list, unit));
    return (dsn_keepout){kind, figure_without_windows(in, list, unit, area), list};
}

/* Design tools export a hole that is not plated as a round keepout of its part. */
void dsn_add_keepout(pcb_reader *in, const dsn_keepout *keepout, const transform *place)
{
    item_request request = {
        {.kind = keepout->kind}, &keepout->figure, 1, place, .source.list = keepout->list};
    if (place && keepout->kind == PTM_PCB_KEEPOUT && keepout->figure.count == 1) {
        request.def.drill = (int32_t)keepout->figure.width;
        request.hole[0] = request.hole[1] = keepout->figure.vertices[0];
    }
    build_item(in, &request);
}

void dsn_add_plane(pcb_reader *in, const sexpr *list, double unit, int32_t net)
{
    const pcb_figure polygon = figure_as_polygon(in, list, figure_in(in, list, unit));
    if (polygon.count < 3)
        return;
    build_figure(in, list, PTM_PCB_PLANE, net, polygon);
    FOR_LISTS (in, window, list, "window")
        build_figure(in, window, PTM_PCB_POUR_KEEPOUT, PTM_PCB_NO_NET,
                     figure_as_area(figure_in(in, window, unit)));
}

static void read_plane(pcb_reader *in, const sexpr *list, double unit)
{
    pcb_words words = pcb_words_of(list);
    dsn_warn_of_others(in, list, SHAPE_KEYWORDS " window clearance_class");
    warn_of_clearance_class(in, list);
    dsn_add_plane(in, list, unit, dsn_net(in, pcb_word(in, &words, "a net"), false));
}

void dsn_read_areas(pcb_reader *in)
{
    FOR_LISTS (in, structure, in->root, "structure") {
        const double unit = dsn_unit_in(in, structure, dsn_of(in)->unit);
        FOR_LISTS (in, list, structure, KEEPOUT_KEYWORDS) {
            const dsn_keepout keepout = keepout_read(in, list, unit);
            dsn_add_keepout(in, &keepout, NULL);
        }
        FOR_LISTS (in, list, structure, "plane")
            read_plane(in, list, unit);
    }
}
