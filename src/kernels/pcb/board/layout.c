#include "kernels/pcb/board/layout.h"

#include "kernels/pcb/board/validate.h"
#include "support/failure.h"
#include "support/sized.h"
#include "support/sort.h"
#include "support/union_find.h"

#include <privtm/machine.h>

enum { USUAL_LEAST_WIDTH = 254000, USUAL_POUR_WIDTH = 400000, USUAL_POUR_CLEARANCE = 650000 };

box ptm_pcb_item_box(const ptm_pcb_item *item)
{
    box all = EMPTY_BOX;
    for (size_t i = 0; i < item->shape_count; i++)
        all = box_union(all, ptm_pcb_shape_box(&item->shapes[i]));
    return all;
}

uint32_t ptm_pcb_item_layers(const ptm_pcb_item *item)
{
    uint32_t layers = 0;
    for (size_t i = 0; i < item->shape_count; i++)
        layers |= UINT32_C(1) << item->shapes[i].layer;
    return layers;
}

bool ptm_pcb_item_covers(const ptm_pcb_item *item, uint32_t layer, point at)
{
    for (size_t i = 0; i < item->shape_count; i++)
        if (item->shapes[i].layer == layer && ptm_pcb_covers(&item->shapes[i], at))
            return true;
    return false;
}

bool ptm_pcb_is_on_board(const layout *board, point at)
{
    bool inside = false;
    for (size_t i = 0; i < board->outlines.count; i++)
        inside ^= ptm_pcb_encloses(&board->outlines.items[i], at);
    return inside;
}

typedef struct probe {
    const layout *board;
    const piece *added;
    uint32_t *sets;
} probe;

static bool is_too_near(const piece *found, void *arg)
{
    const probe *const own = arg;
    return violates(own->board, own->added, found);
}

bool ptm_pcb_is_clear(const layout *board, const piece_index *index, const piece *added)
{
    return !ptm_pcb_index_visit(index, added, board->reach, is_too_near,
                                &(probe){board, added, NULL});
}

static void choose_defaults(layout *made)
{
    ptm_pcb_options *const options = &made->options;
    int32_t narrowest = USUAL_LEAST_WIDTH;
    for (size_t i = 0; i < made->board.class_count; i++) {
        const ptm_pcb_class *const rules = &made->board.classes[i];
        narrowest = LESSER(narrowest, rules->track_width);
        for (size_t kind = 0; kind < PTM_PCB_CLEARANCES; kind++)
            made->reach = GREATER(
                made->reach, GREATER(rules->track_clearance[kind], rules->via_clearance[kind]));
    }
    made->board.resolution = GREATER(made->board.resolution, 1);
    made->chooses_least_width = options->least_width == 0;
    options->least_width = options->least_width ? options->least_width : narrowest;
    options->pour_width = options->pour_width ? options->pour_width : USUAL_POUR_WIDTH;
    options->pour_clearance =
        options->pour_clearance ? options->pour_clearance : USUAL_POUR_CLEARANCE;
    options->threads = options->mode == PTM_MODE_SEQUENTIAL ? 1
                       : options->threads                   ? options->threads
                                                            : ptm_cpu_count();
}

static bool same_figure(const ptm_pcb_shape *a, const ptm_pcb_shape *b)
{
    return a->width == b->width && !a->filled == !b->filled && a->point_count == b->point_count &&
           memcmp(a->points, b->points, a->point_count * sizeof *a->points) == 0;
}

static bool add_shape(layout *made, piece part, const ptm_pcb_shape *shape)
{
    const uint32_t count = shape->point_count;
    const bool is_outline = part.kind == PTM_PCB_OUTLINE;
    const bool closed = shape->filled || is_outline || count == 1;
    for (uint32_t i = closed ? 0 : 1; i < count; i++) {
        part.a = shape->points[i ? i - 1 : count - 1];
        part.b = shape->points[i];
        if (!ptm_pcb_index_add(&made->fixed, part))
            return false;
    }
    if (!shape->filled || is_outline || count < 3)
        return true;
    const box bounds = ptm_pcb_shape_box(shape);
    part.a = (point){bounds.left, bounds.bottom};
    part.b = (point){bounds.right, bounds.top};
    part.width = 0;
    part.inside = shape;
    return ptm_pcb_index_add(&made->fixed, part);
}

/* A pad that is the same on several layers is one piece. */
static bool add_item(layout *made, uint32_t number)
{
    const ptm_pcb_item *const item = &made->board.items[number];
    for (size_t i = 0, next; i < item->shape_count; i = next) {
        const ptm_pcb_shape *const shape = &item->shapes[i];
        piece part = {.width = shape->width,
                      .net = is_copper(item->kind) ? item->net : PTM_PCB_NO_NET,
                      .owner = number,
                      .kind = item->kind};
        for (next = i; next < item->shape_count && same_figure(shape, &item->shapes[next]); next++)
            part.layers |= item->kind == PTM_PCB_OUTLINE ? ALL_LAYERS
                                                         : UINT32_C(1) << item->shapes[next].layer;
        if (!add_shape(made, part, shape))
            return false;
    }
    return true;
}

static bool find_outlines(layout *made, size_t *points)
{
    made->area = EMPTY_BOX;
    for (size_t i = 0; i < made->board.item_count; i++) {
        const ptm_pcb_item *const item = &made->board.items[i];
        for (size_t j = 0; j < item->shape_count; j++) {
            *points += item->shapes[j].point_count;
            if (item->kind != PTM_PCB_OUTLINE)
                continue;
            made->area = box_union(made->area, ptm_pcb_shape_box(&item->shapes[j]));
            if (!APPEND(made->outlines, item->shapes[j]))
                return false;
        }
    }
    return true;
}

static bool index_items(layout *made)
{
    size_t points = 0;
    if (!find_outlines(made, &points) || !ptm_pcb_index_init(&made->fixed, made->area, points))
        return false;
    for (uint32_t i = 0; i < made->board.item_count; i++)
        if (made->board.items[i].kind == PTM_PCB_PLANE ? !APPEND(made->zones, i)
                                                       : !add_item(made, i))
            return false;
    return true;
}

static void allow_layers(layout *made)
{
    uint32_t usable[PTM_PCB_UNUSED + 1] = {0};
    for (uint32_t i = 0; i < made->board.layer_count; i++)
        usable[made->board.layers[i].use] |= UINT32_C(1) << i;
    for (size_t i = 0; i < made->zones.count; i++) {
        const ptm_pcb_item *const plane = &made->board.items[made->zones.items[i]];
        if (plane->net != PTM_PCB_NO_NET)
            made->nets[plane->net].zone_layers |= ptm_pcb_item_layers(plane);
    }
    for (int32_t i = 0; i < (int32_t)made->board.net_count; i++) {
        net_layout *const net = &made->nets[i];
        const uint32_t allowed = class_of(made, i)->layers;
        net->layers = (usable[PTM_PCB_SIGNALS] & (allowed ? allowed : ALL_LAYERS)) |
                      (usable[PTM_PCB_POWER] & net->zone_layers & (allowed ? allowed : ALL_LAYERS));
        net->zone_layers = made->options.ignore_planes ? 0 : net->zone_layers;
    }
}

static bool join_if_touching(const piece *found, void *arg)
{
    const probe *const own = arg;
    if (found->net == own->added->net &&
        sets_find(own->sets, found->owner) != sets_find(own->sets, own->added->owner) &&
        pieces_within(own->added, found, -1))
        sets_join(own->sets, found->owner, own->added->owner);
    return false;
}

static bool list_terminals(layout *made, uint32_t *sets, uint64_t *keys)
{
    enum { BITS = 20, MASK = (1 << BITS) - 1 };
    size_t count = 0;
    for (uint32_t i = 0; i < made->board.item_count; i++)
        if (is_copper(made->board.items[i].kind) && made->board.items[i].net != PTM_PCB_NO_NET)
            keys[count++] =
                ((uint64_t)made->board.items[i].net << BITS | sets_find(sets, i)) << BITS | i;
    sort_words(keys, count);
    for (size_t i = 0; i < count; i++) {
        const int32_t number = (int32_t)(keys[i] >> 2 * BITS);
        net_layout *const net = &made->nets[number];
        if (i == 0 || keys[i] >> BITS != keys[i - 1] >> BITS) {
            made->connections += net->terminal_count != 0;
            if (net->terminal_count++ == 0)
                net->first_terminal = (uint32_t)made->terminals.count;
            if (!APPEND(made->terminals, (terminal){number, (uint32_t)i, 0}))
                return false;
        }
        made->terminals.items[made->terminals.count - 1].item_count++;
        made->terminal_of_item[keys[i] & MASK] = (uint32_t)made->terminals.count - 1;
        if (!APPEND(made->copper, (uint32_t)(keys[i] & MASK)))
            return false;
    }
    return true;
}

static bool find_terminals(layout *made)
{
    const size_t count = made->board.item_count;
    uint32_t *const sets = malloc(count * sizeof *sets);
    uint64_t *const keys = malloc(count * sizeof *keys);
    made->terminal_of_item = calloc(count, sizeof *made->terminal_of_item);
    bool done = sets && keys && made->terminal_of_item;
    if (done) {
        sets_reset(sets, count);
        for (size_t i = 0; i < made->fixed.pieces.count; i++) {
            const piece *const one = &made->fixed.pieces.items[i];
            if (one->net != PTM_PCB_NO_NET && !one->inside)
                ptm_pcb_index_visit(&made->fixed, one, 0, join_if_touching,
                                    &(probe){made, one, sets});
        }
        done = list_terminals(made, sets, keys);
    }
    free(sets);
    free(keys);
    return done;
}

ptm_status ptm_pcb_layout_init(layout *made, const ptm_pcb *board, const ptm_pcb_options *options)
{
    *made = (layout){0};
    TRY(sized_read(&made->board, sizeof made->board, board));
    TRY(sized_read(&made->options, sizeof made->options, options));
    TRY(ptm_pcb_validate(&made->board, &made->options));
    choose_defaults(made);
    made->nets = calloc(made->board.net_count + 1, sizeof *made->nets);
    if (!made->nets || !index_items(made) || !find_terminals(made))
        return out_of_memory();
    allow_layers(made);
    return PTM_OK;
}

void ptm_pcb_layout_release(layout *made)
{
    ptm_pcb_index_release(&made->fixed);
    free(made->nets);
    free(made->terminals.items);
    free(made->copper.items);
    free(made->terminal_of_item);
    free(made->outlines.items);
    free(made->zones.items);
}
