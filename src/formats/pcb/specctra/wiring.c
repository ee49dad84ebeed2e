#include "formats/pcb/specctra/wiring.h"

#include "formats/pcb/specctra/areas.h"
#include "formats/pcb/specctra/padstacks.h"
#include "formats/pcb/specctra/shapes.h"

#include <math.h>

static int32_t net_of(pcb_reader *in, const sexpr *list)
{
    const sexpr *const net = pcb_find(in, list, "net");
    const sexpr *const name = net ? pcb_words_of(net).next : NULL;
    return name && name->text[0] != '\0' ? dsn_net(in, name, false) : PTM_PCB_NO_NET;
}

static item_source source_of(const pcb_reader *in, const sexpr *list)
{
    return (item_source){list, .is_wiring = true,
                         .is_locked = pcb_among(pcb_setting(in, list, "type"), "fix")};
}

static void read_wire(pcb_reader *in, const sexpr *list, double unit)
{
    const int32_t net = net_of(in, list);
    dsn_warn_of_others(
        in, list, SHAPE_KEYWORDS " net type attr window clearance_class supply connect turret");
    warn_of_clearance_class(in, list);
    /* KiCad after version 10 exports its zones like this. */
    if (dsn_of(in)->is_from_kicad && pcb_find(in, list, "polygon poly") &&
        pcb_among(pcb_setting(in, list, "type"), "protect")) {
        dsn_add_plane(in, list, unit, net);
        return;
    }
    const pcb_figure figure = figure_without_windows(in, list, unit, figure_in(in, list, unit));
    item_request request = {
        {.kind = PTM_PCB_TRACK, .net = net}, &figure, 1, .source = source_of(in, list)};
    request.source.width = (int32_t)lrint(figure.width);
    request.source.is_wiring = !figure.filled;
    request.source.noun = figure.filled ? "copper area" : NULL;
    build_item(in, &request);
}

static void read_via(pcb_reader *in, const sexpr *list, double unit)
{
    const int32_t net = net_of(in, list);
    pcb_words words = pcb_words_of(list);
    const uint32_t index = dsn_reference(in, &words, SCOPE_PADSTACK, "padstack");
    dsn_warn_of_others(in, list, "net type attr clearance_class supply contact via_number");
    warn_of_clearance_class(in, list);
    while (!pcb_failed(in)) {
        const pcb_padstack *const padstack = dsn_padstack(in, index);
        const transform place = transform_of(pcb_coordinates(in, &words, unit), 0);
        const dsn_drill drill = dsn_drill_of(padstack);
        const bool is_through = padstack->layers == design_all_layers(in->design);
        item_request request = {
            {.kind = PTM_PCB_VIA, .net = net, .drill = is_through ? drill.largest : 0},
            padstack->figures,
            padstack->figure_count,
            &place,
            .source = source_of(in, list)};
        request.source.padstack = padstack;
        request.source.drawn_drill = drill.likely;
        build_item(in, &request);
        if (!words.next)
            return;
    }
}

void dsn_read_wiring(pcb_reader *in)
{
    FOR_LISTS (in, wiring, in->root, "wiring") {
        const double unit = dsn_unit_in(in, wiring, dsn_of(in)->unit);
        dsn_warn_of_others(in, wiring, "unit resolution wire via");
        FOR_LISTS (in, wire, wiring, "wire")
            read_wire(in, wire, unit);
        FOR_LISTS (in, via, wiring, "via")
            read_via(in, via, unit);
    }
}
