#define PCRE2_CODE_UNIT_WIDTH 8

#include "formats/pcb/kicad/nets.h"
#include "formats/pcb/kicad/questions.h"
#include "formats/pcb/kicad/setup.h"
#include "formats/pcb/kicad/spares.h"
#include "formats/pcb/wildcard.h"
#include "support/basics.h"

#include <pcre2.h>
#include <stdio.h>

enum {
    MOST_MATCH_STEPS = 100000,
    /* A board's rule may allow copper at its very edge, where the mill would cut it. */
    LEAST_EDGE_CLEARANCE = 100000,
};

static void join_class(pcb_reader *in, uint32_t net, const char *name)
{
    kicad_state *const state = kicad_of(in);
    const uint32_t index = name ? pcb_look_up(in, SCOPE_NET_CLASS, name) : NO_INDEX;
    if (net != NO_INDEX && name && *name && index == NO_INDEX)
        kicad_warn_of_class(in, name);
    if (net == NO_INDEX || index == NO_INDEX)
        return;
    class_link **place = &state->nets.items[net].classes;
    for (; *place && state->classes.items[(*place)->class_index].priority <=
                         state->classes.items[index].priority;
         place = &(*place)->next)
        if ((*place)->class_index == index)
            return;
    class_link *const link = pcb_allocate(in, NULL, 1, sizeof *link);
    if (link) {
        *link = (class_link){index, *place};
        *place = link;
    }
}

/* A bus such as D[0..7] stands for its members. */
static void assign_bus(pcb_reader *in, const char *pattern, const char *name)
{
    const char *const bracket = strrchr(pattern, '[');
    char *end = NULL;
    const unsigned long first = bracket ? strtoul(bracket + 1, &end, 10) : 0;
    if (!bracket || end == bracket + 1 || strncmp(end, "..", 2) != 0)
        return;
    const unsigned long last = strtoul(end + 2, &end, 10);
    const size_t stem = (size_t)(bracket - pattern);
    for (uint32_t net = 0; strcmp(end, "]") == 0 && net < kicad_of(in)->nets.count; net++) {
        const char *const spelling = net_spelling(in->design, (int32_t)net);
        char *rest;
        if (strncmp(spelling, pattern, stem) != 0)
            continue;
        const unsigned long member = strtoul(spelling + stem, &rest, 10);
        if (rest != spelling + stem && *rest == '\0' && member >= LESSER(first, last) &&
            member <= GREATER(first, last))
            join_class(in, net, name);
    }
}

/* KiCad tries a pattern both as wildcards and as a regular expression, on the whole name. */
static void assign_by_pattern(pcb_reader *in, const char *pattern, const char *name)
{
    int error;
    PCRE2_SIZE offset;
    pcre2_code *const code =
        pcre2_compile((PCRE2_SPTR)pcb_format_text(in, NULL, "^%s$", pattern), PCRE2_ZERO_TERMINATED,
                      PCRE2_UTF | PCRE2_MATCH_INVALID_UTF, &error, &offset, NULL);
    pcre2_match_data *const match = pcre2_match_data_create(1, NULL);
    pcre2_match_context *const limits = pcre2_match_context_create(NULL);
    if (pcb_check_memory(in, NULL, match && limits))
        pcre2_set_match_limit(limits, MOST_MATCH_STEPS);
    for (uint32_t net = 0; net < kicad_of(in)->nets.count && !pcb_failed(in); net++) {
        const char *const spelling = net_spelling(in->design, (int32_t)net);
        const int found = code ? pcre2_match(code, (PCRE2_SPTR)spelling, PCRE2_ZERO_TERMINATED, 0,
                                             PCRE2_ANCHORED, match, limits)
                               : PCRE2_ERROR_NOMATCH;
        if (found >= 0 || wildcard_matches(pattern, spelling, false))
            join_class(in, net, name);
        else if (found != PCRE2_ERROR_NOMATCH)
            problem_at(in->trouble, in->design->kicad.project.path, 0,
                       "the pattern '%.200s' of class '%.100s' takes too long to match, expected a "
                       "simpler one",
                       pattern, name);
    }
    pcre2_match_context_free(limits);
    pcre2_match_data_free(match);
    pcre2_code_free(code);
    assign_bus(in, pattern, name);
}

/* KiCad 6 lists a class's nets. Later ones have patterns, and what the schematic assigns. */
static void assign_from_project(pcb_reader *in, const json_t *settings)
{
    size_t i, j;
    const char *net;
    json_t *member, *word;
    json_array_foreach(json_object_get(settings, "classes"), i, member)
        json_array_foreach(json_object_get(member, "nets"), j, word) if (json_is_string(word))
            join_class(in, pcb_look_up(in, SCOPE_NET, json_string_value(word)),
                       json_string_value(json_object_get(member, "name")));
    json_object_foreach(json_object_get(settings, "netclass_assignments"), net, member)
    {
        join_class(in, pcb_look_up(in, SCOPE_NET, net), json_string_value(member));
        json_array_foreach(member, j, word)
            join_class(in, pcb_look_up(in, SCOPE_NET, net), json_string_value(word));
    }
    json_array_foreach(json_object_get(settings, "netclass_patterns"), i, member)
    {
        const char *const pattern = json_string_value(json_object_get(member, "pattern")),
                          *const name = json_string_value(json_object_get(member, "netclass"));
        if (pattern && name)
            assign_by_pattern(in, pattern, name);
    }
}

static bool fill_from(kicad_class *sizes, const kicad_class *other)
{
    int32_t *const ours[] = {&sizes->clearance, &sizes->track_width, &sizes->via_diameter,
                             &sizes->via_drill, &sizes->pair_gap,    &sizes->pair_width};
    const int32_t theirs[] = {other->clearance, other->track_width, other->via_diameter,
                              other->via_drill, other->pair_gap,    other->pair_width};
    bool has_taken = false;
    for (size_t i = 0; i < COUNT_OF(ours); i++) {
        has_taken |= *ours[i] == UNSET;
        *ours[i] = *ours[i] == UNSET ? theirs[i] : *ours[i];
    }
    return has_taken;
}

/* The board's minimums outrank a class. */
static ptm_pcb_class_def class_within_minimums(const kicad_state *state, kicad_class sizes)
{
    const kicad_minimums *const least = &state->least;
    const int32_t clearance = GREATER(sizes.clearance, least->clearance),
                  drill = GREATER(sizes.via_drill, least->via_drill),
                  ring = least->via_ring || drill < sizes.via_diameter ? least->via_ring : MM / 10,
                  via = GREATER(GREATER(sizes.via_diameter, least->via_diameter),
                                LESSER(drill + 2 * ring, PTM_PCB_MAX_WIDTH));
    const int32_t width = sizes.track_width > 0 ? sizes.track_width : MM / 5;
    ptm_pcb_class_def def = {.size = sizeof def,
                             .track_width = GREATER(width, least->track_width),
                             .least_width = least->track_width,
                             .via_diameter = drill ? via : 0,
                             .via_drill = drill,
                             .edge_clearance = LEAST_EDGE_CLEARANCE,
                             .pair_gap =
                                 sizes.pair_gap ? GREATER(sizes.pair_gap, least->clearance) : 0,
                             .via_mask_layers = state->open_via_layers,
                             .via_mask_margin = state->open_via_layers ? state->mask_margin : 0};
    for (ptm_pcb_kind kind = PTM_PCB_TRACK; kind < PTM_PCB_KEEPOUT; kind++)
        def.track_clearance[kind] = def.via_clearance[kind] = clearance;
    return def;
}

/* A wide class whose pair sizes nobody has touched is for power, whatever its nets are named. */
static bool has_pair_width(const kicad_class *sizes)
{
    enum { USUAL_WIDTH = 200000, USUAL_GAP = 250000, WIDEST_SIGNAL = 260000 };
    return sizes->pair_width > 0 &&
           (sizes->pair_width != USUAL_WIDTH || sizes->pair_gap != USUAL_GAP ||
            (sizes->track_width > USUAL_WIDTH && sizes->track_width <= WIDEST_SIGNAL));
}

/* The last rule of a kind that matches the net's tracks holds. */
static void apply_net_rules(pcb_reader *in, ptm_pcb_net_def *net)
{
    const kicad_state *const state = kicad_of(in);
    const ptm_pcb_tags tags = in->design->classes.items[net->net_class].track_tags;
    FOR_EACH (rule, state->net_rules.items, state->net_rules.count) {
        if ((tags & rule->match.all) != rule->match.all || tags & rule->match.none)
            continue;
        if (rule->kind == NET_RULE_LENGTH) {
            net->least_length = rule->least;
            net->most_length = rule->most ? GREATER(rule->most, rule->least) : 0;
        } else if (rule->kind == NET_RULE_PAIR_GAP) {
            net->coupled_gap =
                LESSER(rule->preferred ? rule->preferred : rule->least, PTM_PCB_MAX_WIDTH);
        } else if (rule->most && (rule->kind == NET_RULE_SKEW || net->pair)) {
            net->skew_group =
                rule->kind == NET_RULE_SKEW ? PTM_PCB_MAX_NETS + rule->group : net->pair;
            net->most_skew = LESSER(rule->most, PTM_PCB_MAX_WIDTH);
        }
    }
}

static uint32_t class_for(pcb_reader *in, int32_t net)
{
    kicad_state *const state = kicad_of(in);
    kicad_class sizes = {NULL, 0, UNSET, UNSET, UNSET, UNSET, UNSET, UNSET};
    if (net != PTM_PCB_NO_NET) {
        kicad_net *const own = &state->nets.items[net];
        for (const class_link *link = own->classes; link; link = link->next)
            fill_from(&sizes, &state->classes.items[link->class_index]);
        own->has_default = fill_from(&sizes, &state->classes.items[0]);
    } else {
        sizes = state->classes.items[0];
    }
    if (net != PTM_PCB_NO_NET && in->design->nets.items[net].pair && has_pair_width(&sizes))
        sizes.track_width = sizes.pair_width;
    ptm_pcb_class_def def = class_within_minimums(state, sizes);
    kicad_give_spares(in, &def);
    def.track_tags = kicad_tags(in, &(kicad_subject){"Track", net, .layer = ""});
    def.via_tags =
        kicad_tags(in, &(kicad_subject){"Via", net, "F.Cu", design_all_layers(in->design),
                                        .via_type = "Through", .is_plated = true});
    return build_class(in, NULL, &def);
}

void kicad_assign_classes(pcb_reader *in)
{
    pcb_design *const design = in->design;
    FOR_LISTS (in, list, in->root, "net_class")
        FOR_LISTS (in, member, list, "add_net")
            if (member->first)
                join_class(in, pcb_look_up(in, SCOPE_NET, member->first->text),
                           pcb_words_of(list).next->text);
    if (!pcb_find(in, in->root, "net_class"))
        assign_from_project(in, json_object_get(kicad_of(in)->project, "net_settings"));
    FOR_EACH (one, kicad_of(in)->classes.items, kicad_of(in)->classes.count) {
        kicad_list_width(in, one->track_width);
        kicad_list_via(in, one->via_diameter, one->via_drill);
    }
    class_for(in, PTM_PCB_NO_NET);
    for (int32_t net = 0; net < (int32_t)design->nets.count && !pcb_failed(in); net++) {
        design->nets.items[net].net_class = class_for(in, net);
        if (!pcb_failed(in))
            apply_net_rules(in, &design->nets.items[net]);
    }
    for (uint32_t layer = 0; layer < design->layer_count; layer++)
        design->layers[layer].track_tags = kicad_tags_of_layer(in, layer);
}
