#include "formats/pcb/specctra/dsn.h"

#include <ctype.h>

#include "support/basics.h"

void dsn_warn_of_others(pcb_reader *in, const sexpr *parent, const char *known)
{
    for (const sexpr *node = parent->first; node && !pcb_failed(in); node = node->next)
        if (node->is_list && !pcb_among(node->text, known))
            pcb_warn(in, node, "'%.80s' in '%s' is not honoured", node->text, parent->text);
}

double dsn_unit_named(pcb_reader *in, const sexpr *list)
{
    static const struct {
        const char *name;
        double nanometres;
    } units[] = {{"inch", 25.4e6}, {"mil", 25400}, {"cm", 1e7}, {"mm", 1e6}, {"um", 1000}};
    pcb_words words = pcb_words_of(list);
    const sexpr *const name = pcb_word(in, &words, "a unit");
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (pcb_among(name->text, units[i].name))
            return units[i].nanometres;
    pcb_fail(in, name, "unknown unit '%.80s', expected inch, mil, cm, mm or um", name->text);
    return 1;
}

double dsn_unit_in(pcb_reader *in, const sexpr *list, double outer)
{
    const sexpr *own = pcb_find(in, list, "unit");
    if (!own)
        own = pcb_find(in, list, "resolution");
    return own ? dsn_unit_named(in, own) : outer;
}

/* Where case is ignored, each name also stands in lower case, in a scope with this bit. */
static const uint32_t LOWER_CASE = UINT32_C(1) << 31;

static text_word in_lower_case(const dsn_state *state, const char *name, size_t length)
{
    for (size_t i = 0; i < length; i++)
        state->lowered[i] = (char)tolower((unsigned char)name[i]);
    return (text_word){state->lowered, length};
}

void dsn_define(pcb_reader *in, uint32_t scope, const sexpr *name, uint32_t index)
{
    dsn_state *const state = dsn_of(in);
    const size_t length = strlen(name->text);
    pcb_define(in, name, scope, name->text, index);
    if (!state->any_case)
        return;
    const bool has_room = RESERVE(state->lowered, state->lowered_room, length + 1);
    pcb_check_memory(in, name, has_room);
    if (has_room)
        pcb_intern(in, name, scope | LOWER_CASE, in_lower_case(state, name->text, length).start,
                   length, index);
}

uint32_t dsn_look_up(const pcb_reader *in, uint32_t scope, const char *name, size_t length)
{
    const dsn_state *const state = dsn_of(in);
    const uint32_t index = pcb_look_up_word(in, scope, (text_word){name, length});
    return index == NO_INDEX && length < state->lowered_room
               ? pcb_look_up_word(in, scope | LOWER_CASE, in_lower_case(state, name, length))
               : index;
}

uint32_t dsn_reference(pcb_reader *in, pcb_words *words, uint32_t scope, const char *what)
{
    const sexpr *const name = pcb_word(in, words, "a name");
    const uint32_t index = dsn_look_up(in, scope, name->text, strlen(name->text));
    if (index == NO_INDEX)
        pcb_fail(in, name, "unknown %s '%.200s', expected one that the file defines", what,
                 name->text);
    return pcb_failed(in) ? NO_INDEX : index;
}

uint32_t dsn_layers(pcb_reader *in, pcb_words *words)
{
    const char *const name = words->next ? words->next->text : "";
    if (pcb_among(name, "signal pcb power") && pcb_look_up(in, SCOPE_LAYER, name) == NO_INDEX) {
        pcb_word(in, words, "a layer");
        return pcb_among(name, "power") ? dsn_of(in)->power_layers : design_all_layers(in->design);
    }
    const uint32_t layer = dsn_reference(in, words, SCOPE_LAYER, "layer");
    return layer == NO_INDEX ? 0 : UINT32_C(1) << layer;
}

int32_t dsn_net(pcb_reader *in, const sexpr *name, bool exactly)
{
    const uint32_t known = exactly ? pcb_look_up(in, SCOPE_NET, name->text)
                                   : dsn_look_up(in, SCOPE_NET, name->text, strlen(name->text));
    if (known != NO_INDEX)
        return (int32_t)known;
    const int32_t net = build_net(in, name, name->text);
    if (net != PTM_PCB_NO_NET)
        dsn_define(in, SCOPE_NET, name, (uint32_t)net);
    return net;
}
