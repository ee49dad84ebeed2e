/*
 * What the conditions of custom rules ask about one item, such as A.NetClass == 'HV'. Each question
 * has a tag, which the items that answer yes get. The router then needs no more than the tags.
 */
#ifndef PRIVTM_FORMATS_PCB_KICAD_QUESTIONS_H
#define PRIVTM_FORMATS_PCB_KICAD_QUESTIONS_H

#include "formats/pcb/kicad/state.h"

/* An item, in the words of KiCad's rules. A property that it lacks is NULL. */
typedef struct kicad_subject {
    const char *type;
    int32_t net;
    const char *layer;
    uint32_t copper;
    const kicad_part *part;
    const char *pad_type, *pad_number, *via_type, *name;
    bool is_plated;
} kicad_subject;

enum { MOST_QUESTIONS = 63 }; /* One tag is the user's. */

/* The tag that says whether the answer is yes; `is_opposite` if the answer is yes without it. */
typedef struct kicad_answer {
    ptm_pcb_tags tag; /* 0 if there are too many questions. */
    bool is_known;    /* Else the router cannot answer it. */
    bool is_opposite;
} kicad_answer;

/* A function such as intersectsArea('x'), or a property that is compared with a text. */
kicad_answer kicad_ask(pcb_reader *in, const char *name, bool is_function, const char *argument,
                       bool is_unequal);

/* All but those that depend on the place. */
ptm_pcb_tags kicad_tags(const pcb_reader *in, const kicad_subject *subject);

/* What a new track has for being on this layer. */
ptm_pcb_tags kicad_tags_of_layer(const pcb_reader *in, uint32_t layer);

/* What a zone gives to the items that touch it, or else to those that it encloses. */
ptm_pcb_tags kicad_tags_of_area(const pcb_reader *in, const char *name, const char *uuid,
                                bool of_enclosed);

ptm_pcb_tags kicad_tags_of_courtyard(const pcb_reader *in, const kicad_part *part, bool is_back);

#endif
