#include "formats/pcb/kicad/state.h"

#include "support/basics.h"

#include <math.h>

static uint32_t back_layer(const pcb_reader *in)
{
    const uint32_t all = design_all_layers(in->design);
    return all ^ all >> 1;
}

uint32_t kicad_copper_named(const pcb_reader *in, const char *name)
{
    const uint32_t all = design_all_layers(in->design), outer = 1 | back_layer(in),
                   layer = pcb_look_up(in, SCOPE_LAYER, name);
    return layer != NO_INDEX             ? UINT32_C(1) << layer
           : strcmp(name, "*.Cu") == 0   ? all
           : strcmp(name, "*In.Cu") == 0 ? all & ~outer
           : strcmp(name, "F&B.Cu") == 0 ? outer
                                         : 0;
}

kicad_layers kicad_layers_in(const pcb_reader *in, const sexpr *parent)
{
    const sexpr *const list = pcb_find(in, parent, "layer layers");
    kicad_layers found = {.first = pcb_setting(in, parent, "layer layers")};
    for (const sexpr *word = list ? list->first : NULL; word; word = word->next) {
        const char *const name = word->text;
        found.copper |= kicad_copper_named(in, name);
        found.mask |= pcb_among(name, "f.mask *.mask f&b.mask") ? 1 : 0;
        found.mask |= pcb_among(name, "b.mask *.mask f&b.mask") ? back_layer(in) : 0;
        found.is_edge |= strcmp(name, "Edge.Cuts") == 0;
        found.is_margin |= strcmp(name, "Margin") == 0;
        found.is_courtyard[0] |= strcmp(name, "F.CrtYd") == 0;
        found.is_courtyard[1] |= strcmp(name, "B.CrtYd") == 0;
    }
    return found;
}

int32_t kicad_size(pcb_reader *in, const sexpr *parent, const char *keywords, int32_t otherwise)
{
    const sexpr *const list = pcb_find(in, parent, keywords);
    if (!list)
        return otherwise;
    pcb_words words = pcb_words_of(list);
    return (int32_t)lround(pcb_width(in, &words, MM, "a size"));
}

double kicad_number(pcb_reader *in, const sexpr *parent, const char *keywords, double otherwise)
{
    const sexpr *const list = pcb_find(in, parent, keywords);
    if (!list)
        return otherwise;
    pcb_words words = pcb_words_of(list);
    return pcb_number(in, &words, "a number");
}

int32_t kicad_margin(pcb_reader *in, const sexpr *parent, const char *keywords, int32_t otherwise)
{
    const double value = kicad_number(in, parent, keywords, NAN);
    if (isnan(value) || (value == 0 && in->design->kicad.version < KICAD_ZERO_IS_A_VALUE))
        return otherwise;
    return value < 0 ? 0 : kicad_size(in, parent, keywords, otherwise);
}

pcb_vertex kicad_point(pcb_reader *in, const sexpr *parent, const char *keywords, double *degrees)
{
    const sexpr *const list = pcb_find(in, parent, keywords);
    if (degrees)
        *degrees = 0;
    if (!list) {
        pcb_fail(in, parent, "(%.80s has no place, expected (%s X Y)", parent->text, keywords);
        return (pcb_vertex){0, 0};
    }
    pcb_words words = pcb_words_of(list);
    const pcb_vertex at = pcb_coordinates(in, &words, MM);
    if (degrees && words.next && strcmp(words.next->text, "unlocked") != 0)
        *degrees = fmod(pcb_number(in, &words, "an angle"), 360);
    return (pcb_vertex){round(at.x), -round(at.y)};
}

bool kicad_has_word(const sexpr *list, const char *word)
{
    for (const sexpr *member = list ? list->first : NULL; member; member = member->next)
        if (!member->is_list && !member->is_quoted && strcmp(member->text, word) == 0)
            return true;
    return false;
}

bool kicad_flag(const pcb_reader *in, const sexpr *parent, const char *word)
{
    return pcb_find(in, parent, word) ? !pcb_among(pcb_setting(in, parent, word), "no false none")
                                      : kicad_has_word(parent, word);
}

/* KiCad 9 writes (tenting front back), and 10 (tenting (front yes) (back none)), where none
 * inherits. */
uint32_t kicad_open_layers(const pcb_reader *in, const sexpr *parent, uint32_t otherwise)
{
    const sexpr *const list = pcb_find(in, parent, "tenting");
    uint32_t open = 0;
    for (uint32_t back = 0; back < 2; back++) {
        const char *const side = back ? "back" : "front";
        const uint32_t layer = back ? back_layer(in) : 1;
        open |= !list || pcb_among(pcb_setting(in, list, side), "none") ? otherwise & layer
                : kicad_flag(in, list, side)                            ? 0
                                                                        : layer;
    }
    return open;
}
