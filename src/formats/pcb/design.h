/* A circuit board as its file describes it: the router's definitions, and where each came from. */
#ifndef PRIVTM_FORMATS_PCB_DESIGN_H
#define PRIVTM_FORMATS_PCB_DESIGN_H

#include "formats/pcb/sexpr.h"
#include "support/grow.h"

#include <privtm/pcb_board.h>

typedef enum pcb_format { FORMAT_SPECCTRA, FORMAT_KICAD } pcb_format;

/* In nanometres, with y upwards. */
typedef struct pcb_vertex {
    double x, y;
} pcb_vertex;

/* A shape as ptm_pcb_shape means it, before it is placed and rounded. */
typedef struct pcb_figure {
    const pcb_vertex *vertices;
    uint32_t count;
    uint32_t layers; /* A bit for each. */
    double width;
    double slack; /* How far the true curve may lie from these straight lines. */
    bool filled;
} pcb_figure;

typedef LIST_OF(pcb_figure) figure_list;

/* Specctra's, which a session names again. */
typedef struct pcb_padstack {
    const char *name;
    pcb_figure *figures;
    size_t figure_count, figure_capacity;
    uint32_t layers;
    double diameter; /* Of the least circle about its origin that holds it. */
} pcb_padstack;

/* What the file says of an item, beyond its geometry. */
typedef struct item_source {
    const sexpr *list;
    const char *part, *pin;       /* Of a pad. */
    const char *noun;             /* Such as "text", where the item's kind would mislead. */
    bool is_wiring;               /* A track or a via that --reroute may take away, */
    bool is_locked;               /* unless this is set. */
    const pcb_padstack *padstack; /* Of a Specctra via. */
    int32_t width;                /* Of a Specctra wire, without the allowance for rounding. */
    int32_t drawn_drill;          /* For the picture, if the item's own is only a bound. */
    const char *footprint;        /* Of a pad: its name in the library. */
} item_source;

typedef struct net_source {
    const char *name;        /* As people read it. */
    const char *spelling;    /* The name as a KiCad file has it, such as "a{slash}b". Else NULL. */
    const char *code;        /* How a KiCad file refers to it. */
    const pcb_padstack *via; /* For a session. */
} net_source;

typedef struct spare_source {
    const pcb_padstack *padstack; /* Specctra's. */
    bool is_micro;
} spare_source;

typedef struct rule_source {
    const char *name;
    uint32_t line; /* In the file of rules. */
} rule_source;

typedef struct pcb_warning {
    const char *path, *message;
    uint32_t line; /* Or 0. */
} pcb_warning;

/* No reader gives this tag. The classes of the nets whose width the user has chosen get it. */
#define TAG_CHOSEN_WIDTH (UINT64_C(1) << 63)

/* Zero it before use. Each list of sources is as long as the list before it. */
typedef struct pcb_design {
    pcb_format format;
    sexpr_text text;
    const sexpr *root;

    ptm_pcb_board_def board;
    ptm_pcb_layer_def layers[PTM_PCB_MAX_LAYERS];
    const char *layer_names[PTM_PCB_MAX_LAYERS];
    const char *layer_aliases[PTM_PCB_MAX_LAYERS]; /* What KiCad shows for each, or NULL. */
    uint32_t layer_count;
    ptm_pcb_spare_via_def spare_vias[PTM_PCB_MAX_SPARE_VIAS];
    spare_source spare_sources[PTM_PCB_MAX_SPARE_VIAS];
    uint32_t spare_via_count;
    LIST_OF(ptm_pcb_class_def) classes;
    LIST_OF(ptm_pcb_net_def) nets;
    LIST_OF(net_source) net_sources;
    LIST_OF(ptm_pcb_item_def) items;
    LIST_OF(item_source) sources;
    LIST_OF(ptm_pcb_rule_def) rules;
    LIST_OF(rule_source) rule_sources;
    LIST_OF(const sexpr *) removed; /* The lists of the wiring that --reroute has taken away. */

    struct {
        const char *name;
        char quote;
        const char *unit; /* A session counts in `steps` to it, each the board's resolution. */
        int32_t steps;
        LIST_OF(pcb_padstack) padstacks;
    } specctra;
    struct {
        uint32_t version;
        sexpr_text project, rules; /* Without bytes if the board has none. */
    } kicad;

    LIST_OF(pcb_warning) warnings;
    arena memory;
} pcb_design;

/* Gives the definitions to the router. Destroy the board even after a failure. */
ptm_status design_build(const pcb_design *design, ptm_pcb_board **board);

void design_release(pcb_design *design);

static inline uint32_t design_all_layers(const pcb_design *design)
{
    return design->layer_count ? UINT32_MAX >> (PTM_PCB_MAX_LAYERS - design->layer_count) : 0;
}

static inline const char *net_name(const pcb_design *design, int32_t net)
{
    return design->net_sources.items[net].name;
}

/* The name by which the design's own program knows the net. */
static inline const char *net_spelling(const pcb_design *design, int32_t net)
{
    const net_source *const source = &design->net_sources.items[net];
    return source->spelling ? source->spelling : source->name;
}

typedef enum via_kind { VIA_THROUGH, VIA_BLIND, VIA_BURIED, VIA_MICRO } via_kind;

static inline via_kind kind_of_via(const pcb_design *design, const ptm_pcb_via_sizes *sizes)
{
    const bool at_front = sizes->first_layer == 0,
               at_back = sizes->last_layer == design->layer_count - 1;
    if (at_front && at_back)
        return VIA_THROUGH;
    if (design->format == FORMAT_KICAD && design->spare_sources[sizes->spare].is_micro)
        return VIA_MICRO;
    return at_front || at_back ? VIA_BLIND : VIA_BURIED;
}

/* Replaces control characters, which a terminal would obey. */
void make_printable(char *text);

/* How many of the connections are not open. */
uint64_t routes_made(const ptm_pcb_routes *routes);

/* Where the path that begins with track `first` ends: the index after its last track. */
size_t routes_path_end(const ptm_pcb_routes *routes, size_t first);

#endif
