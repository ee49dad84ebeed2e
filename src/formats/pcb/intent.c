#include "formats/pcb/intent.h"

#include "formats/pcb/builder.h"
#include "formats/pcb/wildcard.h"
#include "support/basics.h"

#include <math.h>

enum {
    LEAST_EXPOSED_SIDE = 1400000,
    EXPOSED_OVER_OTHERS = 4, /* In area. */
    MOST_CRYSTAL_PADS = 4,
    AROUND_A_CRYSTAL = 300000,
};

void intent_find_partner(pcb_reader *in, uint32_t net, const char *name)
{
    ptm_pcb_net_def *const defs = in->design->nets.items;
    size_t end = strlen(name);
    while (end > 0 && strchr("0123456789_", name[end - 1]))
        end--;
    if (end < 2 || (name[end - 1] != 'P' && name[end - 1] != '+'))
        return;
    const uint32_t partner =
        pcb_look_up(in, SCOPE_NET,
                    pcb_format_text(in, NULL, "%.*s%c%s", (int)end - 1, name,
                                    name[end - 1] == 'P' ? 'N' : '-', name + end));
    if (partner != NO_INDEX && !defs[net].pair && !defs[partner].pair)
        defs[net].pair = defs[partner].pair = net + 1;
}

static bool matches_any(const char *const *patterns, size_t count, const char *text)
{
    for (size_t i = 0; text && i < count; i++)
        if (wildcard_matches(patterns[i], text, true))
            return true;
    return false;
}

bool intent_is_power(const char *name)
{
    static const char *const supplies[] = {"GND*", "?GND", "VCC*",  "?VCC",  "VDD*", "?VDD",
                                           "VSS*", "VEE",  "VBAT*", "VBUS*", "VUSB", "VSYS",
                                           "VIN",  "VOUT", "VMOT",  "+BATT"};
    static const char *const signals[] = {"*EN",  "*SENS*", "*SNS*", "*DET*", "*MON*",
                                          "*FB*", "*ADC*",  "*OK",   "*GOOD"};
    const char *const slash = strrchr(name, '/'), *const own = slash ? slash + 1 : name,
                      *const number = own + (*own == '+' || *own == '-');
    const size_t digits = strspn(number, "0123456789.,");
    return (matches_any(supplies, COUNT_OF(supplies), own) ||
            (digits && (number[digits] == 'V' || number[digits] == 'v'))) &&
           !matches_any(signals, COUNT_OF(signals), own);
}

typedef struct extent {
    pcb_vertex low, high;
} extent;

static extent with_item(extent so_far, const ptm_pcb_item_def *item)
{
    FOR_EACH (shape, item->shapes, item->shape_count) {
        FOR_EACH (at, shape->points, shape->point_count) {
            const double radius = shape->width / 2.0;
            so_far = (extent){
                {fmin(so_far.low.x, at->x - radius), fmin(so_far.low.y, at->y - radius)},
                {fmax(so_far.high.x, at->x + radius), fmax(so_far.high.y, at->y + radius)}};
        }
    }
    return so_far;
}

static const extent NOWHERE = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};

/* The one surface pad that is several times as large as any other of its part. */
static void mark_exposed_pad(pcb_design *design, size_t first, size_t end)
{
    ptm_pcb_item_def *largest = NULL;
    double most = 0, next = 0, side = 0;
    for (size_t i = first; i < end; i++) {
        ptm_pcb_item_def *const pad = &design->items.items[i];
        const extent own = with_item(NOWHERE, pad);
        const double width = own.high.x - own.low.x, height = own.high.y - own.low.y;
        if (pad->kind != PTM_PCB_SURFACE_PAD || !design->sources.items[i].pin)
            continue;
        next = fmax(next, fmin(most, width * height));
        if (width * height > most) {
            most = width * height;
            side = fmin(width, height);
            largest = pad;
        }
    }
    if (largest && next > 0 && most >= EXPOSED_OVER_OTHERS * next && side >= LEAST_EXPOSED_SIDE)
        largest->is_exposed = true;
}

static void surround_crystal(pcb_reader *in, size_t first, size_t end)
{
    static const char *const references[] = {"Y?", "Y??", "Y???", "XTAL*"}, *const footprints[] = {
                                                                                "*crystal*",
                                                                                "*xtal*",
                                                                                "*HC*49*"};
    const item_source source = in->design->sources.items[first];
    extent all = NOWHERE;
    uint32_t pads = 0;
    for (size_t i = first; i < end; i++) {
        pads += in->design->sources.items[i].pin != NULL;
        all = in->design->sources.items[i].pin ? with_item(all, &in->design->items.items[i]) : all;
    }
    const double most = PTM_PCB_MAX_COORDINATE;
    if (pads < 2 || pads > MOST_CRYSTAL_PADS ||
        !(matches_any(references, COUNT_OF(references), source.part) ||
          matches_any(footprints, COUNT_OF(footprints), source.footprint)))
        return;
    pcb_figure area = figure_of_box(in, source.list,
                                    (pcb_vertex){fmax(all.low.x - AROUND_A_CRYSTAL, -most),
                                                 fmax(all.low.y - AROUND_A_CRYSTAL, -most)},
                                    (pcb_vertex){fmin(all.high.x + AROUND_A_CRYSTAL, most),
                                                 fmin(all.high.y + AROUND_A_CRYSTAL, most)});
    area.layers = design_all_layers(in->design);
    build_figure(in, source.list, PTM_PCB_QUIET_AREA, PTM_PCB_NO_NET, area);
}

/* A part's pads follow each other, but for its drawings, and their sources share its very name. */
void intent_inspect_parts(pcb_reader *in, bool allows_vias_in_pads)
{
    pcb_design *const design = in->design;
    const size_t count = design->items.count;
    for (size_t first = 0, end; first < count && !pcb_failed(in); first = end) {
        const item_source source = design->sources.items[first];
        for (end = first + 1; source.footprint && end < count;) {
            const item_source *const next = &design->sources.items[end];
            if (next->footprint &&
                (next->footprint != source.footprint || next->part != source.part))
                break;
            end++;
        }
        if (source.footprint && allows_vias_in_pads)
            mark_exposed_pad(design, first, end);
        if (source.footprint)
            surround_crystal(in, first, end);
    }
}
