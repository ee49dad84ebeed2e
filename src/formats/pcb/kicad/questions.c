#include "formats/pcb/kicad/questions.h"

#include "formats/pcb/wildcard.h"
#include "support/basics.h"

#include <strings.h>

typedef enum question_kind {
    /* Properties that every item has. */
    OF_TYPE,
    OF_LAYER,
    /* Those that some lack. */
    OF_CLASS,
    OF_NET,
    OF_PAD_TYPE,
    OF_PAD_NUMBER,
    OF_VIA_TYPE,
    OF_NAME,
    /* Functions. */
    HAS_CLASS,
    IN_PAIR,
    IS_PLATED,
    IS_MICRO_VIA,
    IS_BLIND_VIA,
    ON_LAYER,
    IN_FOOTPRINT,
    TOUCHES_AREA,
    WITHIN_AREA,
    TOUCHES_COURTYARD,
    TOUCHES_FRONT_COURTYARD,
    TOUCHES_BACK_COURTYARD,
    QUESTION_KINDS,
} question_kind;

static const char *const spellings[QUESTION_KINDS] = {
    [OF_TYPE] = "type",
    [OF_LAYER] = "layer",
    [OF_CLASS] = "netclass",
    [OF_NET] = "netname",
    [OF_PAD_TYPE] = "pad_type",
    [OF_PAD_NUMBER] = "pad_number",
    [OF_VIA_TYPE] = "via_type",
    [OF_NAME] = "name",
    [HAS_CLASS] = "hasnetclass",
    [IN_PAIR] = "indiffpair",
    [IS_PLATED] = "isplated",
    [IS_MICRO_VIA] = "ismicrovia",
    [IS_BLIND_VIA] = "isblindburiedvia",
    [ON_LAYER] = "existsonlayer",
    [IN_FOOTPRINT] = "memberoffootprint",
    [TOUCHES_AREA] = "intersectsarea insidearea",
    [WITHIN_AREA] = "enclosedbyarea",
    [TOUCHES_COURTYARD] = "intersectscourtyard insidecourtyard",
    [TOUCHES_FRONT_COURTYARD] = "intersectsfrontcourtyard insidefrontcourtyard",
    [TOUCHES_BACK_COURTYARD] = "intersectsbackcourtyard insidebackcourtyard",
};

kicad_answer kicad_ask(pcb_reader *in, const char *name, bool is_function, const char *argument,
                       bool is_unequal)
{
    kicad_state *const state = kicad_of(in);
    uint32_t kind = 0;
    while (kind < QUESTION_KINDS &&
           !(pcb_among(name, spellings[kind]) && is_function == (kind >= HAS_CLASS)))
        kind++;
    /* Variables and component classes are not known here. */
    if (kind == QUESTION_KINDS || strstr(argument, "${"))
        return (kicad_answer){0};
    const bool is_opposite = is_unequal && kind < OF_CLASS;
    const kicad_question asked = {kind, argument, is_unequal && !is_opposite};
    size_t index = 0;
    while (index < state->questions.count &&
           (state->questions.items[index].kind != kind ||
            state->questions.items[index].is_negated != asked.is_negated ||
            strcmp(state->questions.items[index].argument, argument) != 0))
        index++;
    const bool has_tag = index < state->questions.count ||
                         (index < MOST_QUESTIONS && PCB_APPEND(in, NULL, state->questions, asked));
    return (kicad_answer){has_tag ? UINT64_C(1) << index : 0, true, is_opposite};
}

static bool is_in_class(const kicad_state *state, int32_t net, const char *pattern, bool any_case)
{
    const kicad_net *const own = net == PTM_PCB_NO_NET ? NULL : &state->nets.items[net];
    for (const class_link *link = own ? own->classes : NULL; link; link = link->next)
        if (wildcard_matches(pattern, state->classes.items[link->class_index].name, any_case))
            return true;
    return (!own || own->has_default) &&
           wildcard_matches(pattern, state->classes.items[0].name, any_case);
}

/* The pattern is for what the two names share, with or without a last underscore. */
static bool is_in_pair(const pcb_reader *in, int32_t net, const char *pattern)
{
    if (net == PTM_PCB_NO_NET || !in->design->nets.items[net].pair)
        return false;
    const char *const one = net_spelling(in->design, net);
    char stem[SEXPR_LONGEST_WORD + 1];
    size_t length = strlen(one);
    while (!strchr("PN+-", one[length - 1]))
        length--;
    memcpy(stem, one, --length);
    stem[length] = '\0';
    if (wildcard_matches(pattern, stem, false))
        return true;
    stem[length - 1] = (char)(stem[length - 1] == '_' ? '\0' : stem[length - 1]);
    return wildcard_matches(pattern, stem, false);
}

static bool is_on_layer(const pcb_reader *in, const char *pattern, const char *name,
                        uint32_t copper)
{
    const pcb_design *const design = in->design;
    for (; copper; copper &= copper - 1)
        if (wildcard_matches(pattern, design->layer_names[__builtin_ctz(copper)], false) ||
            wildcard_matches(pattern, design->layer_aliases[__builtin_ctz(copper)], false))
            return true;
    return name[0] != '\0' && wildcard_matches(pattern, name, false);
}

/* By its reference, or by its library's name for it if the pattern has a colon. */
static bool is_part(const kicad_part *part, const char *pattern)
{
    return part && (wildcard_matches(pattern, part->reference, false) ||
                    (strchr(pattern, ':') && wildcard_matches(pattern, part->library_id, false)));
}

static bool compare(const kicad_question *asked, const char *value)
{
    return value && wildcard_matches(asked->argument, value, true) != asked->is_negated;
}

static bool answer(const pcb_reader *in, const kicad_question *asked, const kicad_subject *of)
{
    const kicad_state *const state = kicad_of(in);
    const bool has_net = strcmp(of->type, "Text") != 0;
    switch ((question_kind)asked->kind) {
    case OF_TYPE:
        return compare(asked, of->type);
    case OF_LAYER:
        return is_on_layer(in, asked->argument, of->layer, of->copper & -of->copper);
    case OF_CLASS:
    case HAS_CLASS:
        return has_net && is_in_class(state, of->net, asked->argument, asked->kind == OF_CLASS) !=
                              asked->is_negated;
    case OF_NET:
        return has_net &&
               compare(asked, of->net == PTM_PCB_NO_NET ? "" : net_spelling(in->design, of->net));
    case OF_PAD_TYPE:
        return compare(asked, of->pad_type);
    case OF_PAD_NUMBER:
        return compare(asked, of->pad_number);
    case OF_VIA_TYPE:
        return compare(asked, of->via_type);
    case OF_NAME:
        return compare(asked, of->name);
    case IN_PAIR:
        return is_in_pair(in, of->net, asked->argument);
    case IS_PLATED:
        return of->is_plated;
    case IS_MICRO_VIA:
    case IS_BLIND_VIA:
        return of->via_type && of->via_type[0] == (asked->kind == IS_MICRO_VIA ? 'M' : 'B');
    case ON_LAYER:
        return is_on_layer(in, asked->argument, of->layer, of->copper);
    case IN_FOOTPRINT:
        return is_part(of->part, asked->argument);
    default:
        return false;
    }
}

#define FOR_QUESTIONS(asked, in) \
    FOR_EACH (asked, kicad_of(in)->questions.items, kicad_of(in)->questions.count)

static ptm_pcb_tags tag_if(const pcb_reader *in, const kicad_question *asked, bool is_so)
{
    return (ptm_pcb_tags)is_so << (asked - kicad_of(in)->questions.items);
}

ptm_pcb_tags kicad_tags(const pcb_reader *in, const kicad_subject *subject)
{
    ptm_pcb_tags tags = 0;
    FOR_QUESTIONS(asked, in)
    tags |= tag_if(in, asked, answer(in, asked, subject));
    return tags;
}

ptm_pcb_tags kicad_tags_of_layer(const pcb_reader *in, uint32_t layer)
{
    ptm_pcb_tags tags = 0;
    FOR_QUESTIONS(asked, in)
    tags |= tag_if(in, asked,
                   (asked->kind == OF_LAYER || asked->kind == ON_LAYER) &&
                       is_on_layer(in, asked->argument, "", UINT32_C(1) << layer));
    return tags;
}

ptm_pcb_tags kicad_tags_of_area(const pcb_reader *in, const char *name, const char *uuid,
                                bool of_enclosed)
{
    ptm_pcb_tags tags = 0;
    FOR_QUESTIONS(asked, in)
    tags |= tag_if(in, asked,
                   asked->kind == (of_enclosed ? WITHIN_AREA : TOUCHES_AREA) &&
                       (wildcard_matches(asked->argument, name, false) ||
                        strcasecmp(asked->argument, uuid) == 0));
    return tags;
}

/* "Front" means the side that the footprint is on. */
ptm_pcb_tags kicad_tags_of_courtyard(const pcb_reader *in, const kicad_part *part, bool is_back)
{
    const bool is_flipped = kicad_layers_in(in, part->list).copper > 1;
    const uint32_t of_side =
        is_back == is_flipped ? TOUCHES_FRONT_COURTYARD : TOUCHES_BACK_COURTYARD;
    ptm_pcb_tags tags = 0;
    FOR_QUESTIONS(asked, in)
    tags |= tag_if(in, asked,
                   (asked->kind == TOUCHES_COURTYARD || asked->kind == of_side) &&
                       is_part(part, asked->argument));
    return tags;
}
