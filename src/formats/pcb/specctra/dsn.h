/* What the parts of the DSN reader share: its state, units and names. */
#ifndef PRIVTM_FORMATS_PCB_DSN_H
#define PRIVTM_FORMATS_PCB_DSN_H

#include "formats/pcb/builder.h"

typedef enum dsn_scope {
    SCOPE_PADSTACK = SHARED_SCOPES,
    SCOPE_IMAGE,
    SCOPE_PART,
    SCOPE_CLASS,
    SCOPE_VIA,
    SCOPE_VIA_RULE,
    SCOPE_PIN, /* Plus the index of the image. */
} dsn_scope;

typedef struct dsn_part {
    const char *name, *image;
    pcb_vertex at;
    double angle;
    bool placed, on_back;
    uint32_t image_index, first_item;
} dsn_part;

typedef struct dsn_state {
    double unit; /* In nanometres, where a section has none of its own. */
    bool any_case, is_from_kicad;
    char *lowered; /* Where case is ignored, room for any name that is defined. */
    size_t lowered_room;
    uint32_t power_layers;
    LIST_OF(struct dsn_image) images;
    LIST_OF(dsn_part) parts;
} dsn_state;

static inline dsn_state *dsn_of(const pcb_reader *in)
{
    return in->format_state;
}

static inline pcb_padstack *dsn_padstack(const pcb_reader *in, uint32_t index)
{
    return &in->design->specctra.padstacks.items[index];
}

/* Warns of each list in `parent` whose keyword is not among the blank-separated `known`. */
void dsn_warn_of_others(pcb_reader *in, const sexpr *parent, const char *known);

/* The unit that a (unit ...) or a (resolution ...) list names, in nanometres. */
double dsn_unit_named(pcb_reader *in, const sexpr *list);

/* The unit inside `list`: its own, or else `outer`. */
double dsn_unit_in(pcb_reader *in, const sexpr *list, double outer);

/* As pcb_define and pcb_look_up, but these forgive case unless the file forbids it. */
void dsn_define(pcb_reader *in, uint32_t scope, const sexpr *name, uint32_t index);
uint32_t dsn_look_up(const pcb_reader *in, uint32_t scope, const char *name, size_t length);

/* Takes a name that must be known. `what` reads like "padstack". NO_INDEX after an error. */
uint32_t dsn_reference(pcb_reader *in, pcb_words *words, uint32_t scope, const char *what);

/* Takes the name of a layer, or of a kind of layers. Returns a bit for each. */
uint32_t dsn_layers(pcb_reader *in, pcb_words *words);

/* The net of this name, which is made if there is none. PTM_PCB_NO_NET after an error. */
int32_t dsn_net(pcb_reader *in, const sexpr *name, bool exactly);

#endif
