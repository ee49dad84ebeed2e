/* What the parts of the KiCad reader share. KiCad's y runs downwards, and is negated as it is read.
 */
#ifndef PRIVTM_FORMATS_PCB_KICAD_STATE_H
#define PRIVTM_FORMATS_PCB_KICAD_STATE_H

#include "formats/pcb/builder.h"
#include "formats/pcb/kicad/kicad.h"

#include <jansson.h>

enum { MM = 1000000, UNSET = -1 };

typedef enum kicad_scope {
    SCOPE_NET_CODE = SHARED_SCOPES,
    SCOPE_NET_CLASS,
    SCOPE_VARIABLE,
    SCOPE_ZONE_UUID,
    SCOPE_PAD_NUMBER, /* Plus the number of the footprint. */
} kicad_scope;

/* A size may be UNSET, and then comes from the net's next class or from the default one. */
typedef struct kicad_class {
    const char *name;
    int64_t priority; /* The least wins. */
    int32_t clearance, track_width, via_diameter, via_drill, pair_gap, pair_width;
} kicad_class;

typedef struct class_link {
    uint32_t class_index;
    struct class_link *next;
} class_link;

typedef struct kicad_net {
    class_link *classes; /* By priority. */
    bool has_default;    /* The default class gives it something. */
} kicad_net;

/* Board Setup > Constraints. The rest of them are in the design's board. */
typedef struct kicad_minimums {
    int32_t clearance, track_width, via_diameter, via_drill, via_ring;
    uint32_t spokes;
} kicad_minimums;

/* What a net may use where its class's sizes do not fit. */
typedef struct kicad_spares {
    int32_t width;                         /* The narrowest that is listed, or 0. */
    LIST_OF(ptm_pcb_spare_via_def) listed; /* Only their sizes. */
    ptm_pcb_spare_via_def micro, least_micro;
    kicad_minimums somewhere; /* The board's minimums, or what custom rules lower them to. */
    bool allows_blind, allows_micro;
    bool forbids_blind, forbids_micro; /* By a custom rule, somewhere. */
} kicad_spares;

/* A custom rule for whole nets, with one alternative of its condition. */
typedef struct kicad_net_rule {
    enum { NET_RULE_LENGTH, NET_RULE_SKEW, NET_RULE_PAIR_SKEW, NET_RULE_PAIR_GAP } kind;
    ptm_pcb_match match;
    uint32_t group; /* The same for all alternatives, and not 0. */
    int32_t least, preferred, most;
} kicad_net_rule;

/* What a condition of a custom rule can ask about one item. Each that is asked gets a tag. */
typedef struct kicad_question {
    uint32_t kind;
    const char *argument;
    bool is_negated; /* For a property that some items lack: they answer no either way. */
} kicad_question;

typedef struct kicad_state {
    json_t *project; /* Or NULL. */
    kicad_minimums least;
    kicad_spares spares;
    LIST_OF(kicad_net_rule) net_rules;
    LIST_OF(kicad_class) classes; /* The default one is first. */
    LIST_OF(kicad_net) nets;
    LIST_OF(const char *) variables;
    LIST_OF(kicad_question) questions;
    LIST_OF(const sexpr *) zones; /* The first with each UUID. */
    bool checks_mask, ignores_via_lengths;
    int32_t mask_margin;
    uint32_t open_via_layers; /* Where vias are not tented. */
    figure_list edges;        /* Those of the outline that are still to be joined. */
    figure_list loops;
    const sexpr *first_edge;
    uint32_t footprints, groups; /* So far. The second numbers net ties and jumpers. */
} kicad_state;

static inline kicad_state *kicad_of(const pcb_reader *in)
{
    return in->format_state;
}

/* A footprint, for the items in it. */
typedef struct kicad_part {
    const sexpr *list;
    const char *reference, *value, *library_id;
    transform place;
    int32_t clearance, mask_margin;
    ptm_pcb_connection connection;
    bool checks_mask;
    uint32_t scope, net_tie;
    figure_list courtyards[2]; /* Front and back. */
} kicad_part;

/* Copper layers and the mask beside them have the same bits. */
typedef struct kicad_layers {
    const char *first; /* The name. */
    uint32_t copper, mask;
    bool is_edge, is_margin, is_courtyard[2];
} kicad_layers;

/* Those of the (layer ...) or (layers ...) in `parent`. */
kicad_layers kicad_layers_in(const pcb_reader *in, const sexpr *parent);
uint32_t kicad_copper_named(const pcb_reader *in, const char *name);

/* Of the list with this keyword in `parent`. Each gives `otherwise` if there is none. */
int32_t kicad_size(pcb_reader *in, const sexpr *parent, const char *keywords, int32_t otherwise);
double kicad_number(pcb_reader *in, const sexpr *parent, const char *keywords, double otherwise);

/* The same for a size that may be negative, and then counts as 0. Old files write 0 for none. */
int32_t kicad_margin(pcb_reader *in, const sexpr *parent, const char *keywords, int32_t otherwise);

/* The list must be there. `*degrees` gets a third number, or 0; it may be NULL. */
pcb_vertex kicad_point(pcb_reader *in, const sexpr *parent, const char *keywords, double *degrees);

/* Whether `list`, which may be NULL, has the word itself. */
bool kicad_has_word(const sexpr *list, const char *word);

/* Old files have a bare word such as hide, and new ones (hide yes). */
bool kicad_flag(const pcb_reader *in, const sexpr *parent, const char *word);

/* The outer layers where the (tenting ...) in `parent` leaves a via open, or else `otherwise`. */
uint32_t kicad_open_layers(const pcb_reader *in, const sexpr *parent, uint32_t otherwise);

#endif
