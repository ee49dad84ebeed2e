/* Widths, clearances, vias and layers, as the board, a class or a net asks for them. */
#ifndef PRIVTM_FORMATS_PCB_RULES_H
#define PRIVTM_FORMATS_PCB_RULES_H

#include "formats/pcb/specctra/dsn.h"

/* What a clearance is between. The router makes only the first two. */
typedef enum object_kind {
    OBJECT_WIRE,
    OBJECT_VIA,
    OBJECT_PIN,
    OBJECT_SMD,
    OBJECT_AREA,
    OBJECT_BOUNDARY,
    OBJECT_KINDS,
    ROUTED_KINDS = OBJECT_PIN,
} object_kind;

enum { UNSET = -1 };

typedef struct rule_set {
    int32_t width;                                 /* Or UNSET. */
    int32_t general;                               /* The clearance that has no type, or UNSET. */
    int32_t clearance[ROUTED_KINDS][OBJECT_KINDS]; /* Or UNSET. */
    uint32_t via;                                  /* A padstack, or NO_INDEX. */
    uint32_t layers;
    uint64_t spare_vias; /* The others that its list of vias names. */
    int64_t least_length, most_length;
} rule_set;

rule_set rules_unset(void);

/* Lets the (rule ...) lists of `owner` override the rules. */
void rules_override(pcb_reader *in, const sexpr *owner, double unit, rule_set *rules);

/* Raises the width and each clearance to that of `least`. */
void rules_raise(rule_set *rules, const rule_set *least);

/* Raises them to the (rule ...) lists of `owner`, which hold only in places, and warns of it. */
void rules_raise_to_local(pcb_reader *in, const sexpr *owner, double unit, rule_set *rules);

#endif
