/* What is in a footprint is stored as it lies on its side of the board, so nothing is mirrored
 * here. */
#include "formats/pcb/chains.h"
#include "formats/pcb/kicad/items.h"
#include "formats/pcb/kicad/questions.h"
#include "formats/pcb/kicad/zones.h"

/* Up to KiCad 7 it is an fp_text, and later a property. */
static const char *field_named(const pcb_reader *in, const sexpr *footprint, const char *name)
{
    FOR_LISTS (in, list, footprint, "property fp_text") {
        const sexpr *const key = pcb_words_of(list).next;
        if (key && key->next && pcb_among(key->text, name))
            return key->next->text;
    }
    return "";
}

/* From KiCad 10 on, a part may join some of its pads itself. */
static void read_jumpers(pcb_reader *in, const kicad_part *part)
{
    kicad_state *const state = kicad_of(in);
    const sexpr *const groups = pcb_find(in, part->list, "jumper_pad_groups");
    for (const sexpr *group = groups ? groups->first : NULL; group; group = group->next) {
        /* A group has no keyword, so its first number stands in that place. */
        pcb_define(in, group, part->scope, group->text, ++state->groups);
        for (const sexpr *number = group->first; number; number = number->next)
            pcb_define(in, group, part->scope, number->text, state->groups);
    }
    if (!kicad_flag(in, part->list, "duplicate_pad_numbers_are_jumpers"))
        return;
    FOR_LISTS (in, pad, part->list, "pad")
        if (pad->first)
            pcb_define(in, pad, part->scope, pad->first->text, ++state->groups);
}

static void add_courtyards(pcb_reader *in, kicad_part *part)
{
    for (uint32_t back = 0; back < 2; back++) {
        figure_list *const paths = &part->courtyards[back];
        chains_join(in, part->list, paths);
        FOR_EACH (loop, paths->items, paths->count)
            loop->layers = loop->filled ? design_all_layers(in->design) : 0;
        if (paths->count)
            build_item(in, &(item_request){{.kind = PTM_PCB_RULE_AREA,
                                            .tags = kicad_tags_of_courtyard(in, part, back)},
                                           paths->items,
                                           paths->count,
                                           .source = {part->list, .noun = "courtyard"}});
        free(paths->items);
    }
}

void kicad_read_footprint(pcb_reader *in, const sexpr *list)
{
    kicad_state *const state = kicad_of(in);
    pcb_words words = pcb_words_of(list);
    double degrees = 0;
    const pcb_vertex at =
        pcb_find(in, list, "at") ? kicad_point(in, list, "at", &degrees) : (pcb_vertex){0, 0};
    /* Before KiCad 7, a net tie was known by its keywords. */
    const bool is_net_tie = pcb_find(in, list, "net_tie_pad_groups") ||
                            strncmp(pcb_setting(in, list, "tags"), "net tie", 7) == 0;
    kicad_part part = {list,
                       field_named(in, list, "reference"),
                       field_named(in, list, "value"),
                       pcb_word(in, &words, "the footprint's name")->text,
                       transform_of(at, degrees),
                       kicad_margin(in, list, "clearance", 0),
                       kicad_margin(in, list, "solder_mask_margin", state->mask_margin),
                       kicad_connection_in(in, list, PTM_PCB_INHERITED),
                       state->checks_mask &&
                           !kicad_has_word(pcb_find(in, list, "attr"), "allow_soldermask_bridges"),
                       SCOPE_PAD_NUMBER + state->footprints++,
                       .net_tie = is_net_tie ? ++state->groups : 0};
    read_jumpers(in, &part);
    for (const sexpr *member = list->first; member && !pcb_failed(in); member = member->next) {
        if (!member->is_list)
            continue;
        if (strcmp(member->text, "pad") == 0)
            kicad_read_pad(in, member, &part);
        else if (strcmp(member->text, "zone") == 0)
            kicad_read_zone(in, member, &part);
        else
            kicad_read_drawing(in, member, &part);
    }
    add_courtyards(in, &part);
}
