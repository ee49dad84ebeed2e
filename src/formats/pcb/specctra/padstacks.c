#include "formats/pcb/specctra/padstacks.h"

#include "formats/pcb/specctra/shapes.h"
#include "formats/text/real.h"

#include <math.h>

enum { MOST_FIGURES = 1024 /* Each is compared with those before it. */ };

static bool same_figure(const pcb_figure *a, const pcb_figure *b)
{
    bool same = a->layers == b->layers && a->width == b->width && a->slack == b->slack &&
                a->filled == b->filled && a->count == b->count;
    for (uint32_t i = 0; same && i < a->count; i++)
        same = a->vertices[i].x == b->vertices[i].x && a->vertices[i].y == b->vertices[i].y;
    return same;
}

static void add_figure(pcb_reader *in, const sexpr *where, pcb_padstack *padstack,
                       pcb_figure figure)
{
    for (size_t i = 0; i < padstack->figure_count; i++)
        if (same_figure(&padstack->figures[i], &figure))
            return;
    if (padstack->figure_count == MOST_FIGURES)
        pcb_fail(in, where, "a padstack has too many shapes, expected at most %d", MOST_FIGURES);
    if (!pcb_check_memory(
            in, where,
            RESERVE(padstack->figures, padstack->figure_capacity, padstack->figure_count + 1)))
        return;
    padstack->figures[padstack->figure_count++] = figure;
    padstack->layers |= figure.layers;
    for (uint32_t i = 0; i < figure.count; i++) {
        const double reach = hypot(figure.vertices[i].x, figure.vertices[i].y) + figure.slack;
        padstack->diameter = fmax(padstack->diameter, 2 * reach + figure.width);
    }
}

/* It is made if there is none. NULL if memory is short. */
static pcb_padstack *padstack_named(pcb_reader *in, const sexpr *name)
{
    const uint32_t known = pcb_look_up(in, SCOPE_PADSTACK, name->text),
                   fresh = (uint32_t)in->design->specctra.padstacks.count;
    if (known != NO_INDEX)
        return dsn_padstack(in, known);
    if (!PCB_APPEND(in, name, in->design->specctra.padstacks, (pcb_padstack){.name = name->text}))
        return NULL;
    dsn_define(in, SCOPE_PADSTACK, name, fresh);
    return dsn_padstack(in, fresh);
}

/* KiCad puts a via's in its name, as in Via[0-1]_800:400_um. */
static double named_drill(const pcb_padstack *padstack)
{
    const char *const colon = strrchr(padstack->name, ':');
    double micrometres = 0;
    const char *const end = colon ? parse_real(colon + 1, &micrometres) : NULL;
    return end && strncmp(end, "_um", 3) == 0 && micrometres > 0 &&
                   micrometres * 1e3 < padstack->diameter
               ? micrometres * 1e3
               : 0;
}

dsn_drill dsn_drill_of(const pcb_padstack *padstack)
{
    double inside = PTM_PCB_MAX_WIDTH;
    if (__builtin_popcount(padstack->layers) < 2)
        return (dsn_drill){0, 0};
    for (uint32_t rest = padstack->layers; rest; rest &= rest - 1) {
        double on_layer = 0;
        FOR_EACH (figure, padstack->figures, padstack->figure_count) {
            pcb_vertex low = {INFINITY, INFINITY}, high = {-INFINITY, -INFINITY};
            for (uint32_t i = 0; figure->layers & rest & -rest && i < figure->count; i++) {
                low = (pcb_vertex){fmin(low.x, figure->vertices[i].x),
                                   fmin(low.y, figure->vertices[i].y)};
                high = (pcb_vertex){fmax(high.x, figure->vertices[i].x),
                                    fmax(high.y, figure->vertices[i].y)};
            }
            on_layer = fmax(on_layer,
                            2 * fmin(fmin(-low.x, -low.y), fmin(high.x, high.y)) + figure->width);
        }
        inside = fmin(inside, on_layer);
    }
    const double named = fmin(named_drill(padstack), inside);
    return named != 0 ? (dsn_drill){(int32_t)named, (int32_t)named}
                      : (dsn_drill){(int32_t)inside, (int32_t)(inside / 2)};
}

void dsn_read_padstack(pcb_reader *in, const sexpr *list, double outer_unit)
{
    const double unit = dsn_unit_in(in, list, outer_unit);
    pcb_words words = pcb_words_of(list);
    pcb_padstack *const padstack = padstack_named(in, pcb_word(in, &words, "a name"));
    if (!padstack)
        return;
    dsn_warn_of_others(in, list, "unit resolution shape attach rotate absolute type plating");
    if (pcb_among(pcb_setting(in, list, "rotate"), "off"))
        pcb_warn(in, list, "'rotate off' in 'padstack' is not honoured");
    if (pcb_among(pcb_setting(in, list, "absolute"), "on"))
        pcb_warn(in, list, "'absolute on' in 'padstack' is not honoured");
    FOR_LISTS (in, shape, list, "shape") {
        const pcb_figure figure = figure_in(in, shape, unit);
        dsn_warn_of_others(in, shape, SHAPE_KEYWORDS);
        if (figure.layers != 0)
            add_figure(in, shape, padstack, figure);
    }
}
