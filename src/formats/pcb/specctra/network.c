#include "formats/pcb/specctra/network.h"

#include "formats/pcb/intent.h"
#include "formats/pcb/specctra/areas.h"
#include "formats/pcb/specctra/padstacks.h"
#include "formats/pcb/specctra/parts.h"
#include "formats/pcb/specctra/rules.h"
#include "support/basics.h"

#include <math.h>

enum { USUAL_WIDTH = 250000, USUAL_CLEARANCE = 200000, LONGEST_MEMBER = 256 };

/* The rules at each level: the board's, then a class's, and then a net's own. */
typedef struct rule_levels {
    pcb_reader *in;
    rule_set least; /* From rules of single layers. */
    bool vias_off;
    int32_t
        to_areas; /* The largest clearance from copper areas, if any is above that from wires. */
    int32_t largest;
    LIST_OF(rule_set) sets; /* The board's is first. */
    uint32_t *of_net;
} rule_levels;

void dsn_read_nets(pcb_reader *in)
{
    FOR_LISTS (in, network, in->root, "network") {
        dsn_warn_of_others(in, network, "unit resolution net class class_class via via_rule pair");
        FOR_LISTS (in, list, network, "net") {
            pcb_words words = pcb_words_of(list);
            const int32_t net = dsn_net(in, pcb_word(in, &words, "a name"), true);
            dsn_warn_of_others(in, list,
                               "pins rule circuit layer_rule net_number property supply type");
            if (pcb_among(pcb_setting(in, list, "type"), "fix"))
                pcb_warn(in, list, "'type fix' in 'net' is not honoured");
            FOR_LISTS (in, pins, list, "pins order")
                for (pcb_words names = pcb_words_of(pins); names.next && !pcb_failed(in);)
                    dsn_connect_pin(in, pcb_word(in, &names, "a pin"), net);
        }
    }
}

static bool is_usable_via(pcb_reader *in, const sexpr *where, uint32_t index)
{
    if (index == NO_INDEX)
        return false;
    const pcb_padstack *const padstack = dsn_padstack(in, index);
    if (padstack->diameter > PTM_PCB_MAX_WIDTH)
        return pcb_fail(in, where, "via '%.200s' is too wide, expected at most %d mm",
                        padstack->name, PTM_PCB_MAX_WIDTH / 1000000);
    if (padstack->layers == design_all_layers(in->design) && padstack->diameter >= 1)
        return true;
    pcb_warn(in, where, "padstack '%.200s' is not a through via, so no new via uses it",
             padstack->name);
    return false;
}

/* The first through via that the list names, or else `fallback`. Each is added to `spares`. */
static uint32_t choose_via(pcb_reader *in, pcb_words names, uint32_t scope, uint32_t fallback,
                           uint64_t *spares)
{
    uint32_t chosen = NO_INDEX;
    while (names.next) {
        const uint32_t index =
            dsn_reference(in, &names, scope, scope == SCOPE_VIA ? "via" : "padstack");
        if (!is_usable_via(in, names.list, index))
            continue;
        const pcb_padstack *const padstack = dsn_padstack(in, index);
        chosen = chosen == NO_INDEX ? index : chosen;
        *spares |=
            build_spare_via(in,
                            (ptm_pcb_spare_via_def){.diameter = pcb_round_up(padstack->diameter),
                                                    .drill = dsn_drill_of(padstack).largest},
                            (spare_source){.padstack = padstack});
    }
    return chosen != NO_INDEX ? chosen : fallback;
}

/* A dialect names its vias, and gives a class one of several named lists of them. */
static void read_via_rules(pcb_reader *in, const sexpr *network)
{
    FOR_LISTS (in, list, network, "via") {
        pcb_words words = pcb_words_of(list);
        const sexpr *const name = pcb_word(in, &words, "a name");
        dsn_define(in, SCOPE_VIA, name, dsn_reference(in, &words, SCOPE_PADSTACK, "padstack"));
    }
    FOR_LISTS (in, list, network, "via_rule") {
        pcb_words words = pcb_words_of(list);
        const sexpr *const name = pcb_word(in, &words, "a name");
        dsn_define(in, SCOPE_VIA_RULE, name,
                   choose_via(in, words, SCOPE_VIA, NO_INDEX, &(uint64_t){0}));
    }
}

static rule_set read_board_rules(rule_levels *levels)
{
    pcb_reader *const in = levels->in;
    rule_set rules = rules_unset();
    FOR_LISTS (in, structure, in->root, "structure") {
        const double unit = dsn_unit_in(in, structure, dsn_of(in)->unit);
        rules_override(in, structure, unit, &rules);
        FOR_LISTS (in, list, structure, "via") {
            const uint32_t via =
                choose_via(in, pcb_words_of(list), SCOPE_PADSTACK, NO_INDEX, &rules.spare_vias);
            rules.via = rules.via == NO_INDEX ? via : rules.via;
        }
        FOR_LISTS (in, layer, structure, "layer")
            rules_raise_to_local(in, layer, unit, &levels->least);
        FOR_LISTS (in, settings, structure, "autoroute_settings")
            levels->vias_off = pcb_among(pcb_setting(in, settings, "vias"), "off");
    }
    return rules;
}

/* The most comes first, and -1 is no limit. */
static void read_length(pcb_reader *in, const sexpr *list, double unit, rule_set *rules)
{
    pcb_words words = pcb_words_of(list);
    const double most = pcb_number(in, &words, "a length") * unit,
                 least = words.next ? pcb_number(in, &words, "a length") * unit : 0;
    if (pcb_among(pcb_setting(in, list, "type"), "ratio")) {
        pcb_warn(in, list, "a 'length' of type 'ratio' is not honoured");
    } else if ((most > 0 && least > most) || fmax(most, least) > 100.0 * PTM_PCB_MAX_COORDINATE) {
        pcb_fail(
            in, list,
            "the lengths are %g and %g mm, expected the most and then the least, of up to 100 m",
            most / 1e6, least / 1e6);
    } else {
        rules->most_length = llround(fmax(most, 0));
        rules->least_length = llround(fmax(least, 0));
    }
}

/* What a class and a net can both say. */
static rule_set read_own_rules(pcb_reader *in, const sexpr *owner, double unit, rule_set rules)
{
    rules_override(in, owner, unit, &rules);
    FOR_LISTS (in, list, owner, "layer_rule")
        rules_raise_to_local(in, list, unit, &rules);
    if (pcb_find(in, owner, "via_rule")) {
        const uint32_t via = pcb_look_up(in, SCOPE_VIA_RULE, pcb_setting(in, owner, "via_rule"));
        rules.via = via != NO_INDEX ? via : rules.via;
        rules.spare_vias = via != NO_INDEX ? 0 : rules.spare_vias;
    }
    FOR_LISTS (in, circuit, owner, "circuit") {
        dsn_warn_of_others(in, circuit, "use_via use_layer length");
        FOR_LISTS (in, list, circuit, "use_via") {
            dsn_warn_of_others(in, list, "");
            rules.spare_vias = 0;
            rules.via =
                choose_via(in, pcb_words_of(list), SCOPE_PADSTACK, rules.via, &rules.spare_vias);
        }
        FOR_LISTS (in, list, circuit, "length")
            read_length(in, list, unit, &rules);
        uint32_t layers = 0;
        FOR_LISTS (in, list, circuit, "use_layer")
            for (pcb_words names = pcb_words_of(list); names.next;)
                layers |= dsn_layers(in, &names);
        rules.layers = layers ? layers : rules.layers;
    }
    return rules;
}

/* EasyEDA puts a class's nets in single quotes, whatever the file's quotation mark. */
static uint32_t read_member(pcb_reader *in, pcb_words *words)
{
    const sexpr *const first = pcb_word(in, words, "a net");
    const char *name = first->text;
    uint32_t net = dsn_look_up(in, SCOPE_NET, name, strlen(name));
    if (net == NO_INDEX && name[0] == '\'') {
        while ((name[1] == '\0' || name[strlen(name) - 1] != '\'') && words->next &&
               strlen(name) < LONGEST_MEMBER && !pcb_failed(in))
            name = pcb_format_text(in, first, "%s %s", name, pcb_word(in, words, "a net")->text);
        name = pcb_failed(in) ? ""
                              : pcb_format_text(in, first, "%.*s",
                                                (int)GREATER(strlen(name), 2) - 2, name + 1);
        net = dsn_look_up(in, SCOPE_NET, name, strlen(name));
    }
    if (net == NO_INDEX && name[0] != '\0')
        pcb_warn(in, first, "class '%.100s' lists '%.200s', which is no net of the file",
                 pcb_words_of(words->list).next->text, name);
    return net;
}

static void read_class(rule_levels *levels, const sexpr *list, double unit)
{
    pcb_reader *const in = levels->in;
    const uint32_t index = (uint32_t)levels->sets.count;
    const rule_set rules = read_own_rules(in, list, unit, levels->sets.items[0]);
    dsn_warn_of_others(in, list, "rule circuit layer_rule via_rule clearance_class property");
    warn_of_clearance_class(in, list);
    pcb_words words = pcb_words_of(list);
    if (!words.next || !PCB_APPEND(in, list, levels->sets, rules))
        return;
    dsn_define(in, SCOPE_CLASS, pcb_word(in, &words, "a name"), index);
    while (words.next) {
        const sexpr *const name = words.next;
        const uint32_t net = read_member(in, &words);
        if (net == NO_INDEX)
            continue;
        if (levels->of_net[net] != 0 && levels->of_net[net] != index)
            pcb_warn(in, name, "net '%.200s' is in several classes, and only the last is honoured",
                     name->text);
        levels->of_net[net] = index;
    }
}

static void read_class_pair(rule_levels *levels, const sexpr *list, double unit)
{
    pcb_reader *const in = levels->in;
    rule_set least = rules_unset();
    dsn_warn_of_others(in, list, "classes rule layer_rule");
    rules_raise_to_local(in, list, unit, &least);
    FOR_LISTS (in, layer_rule, list, "layer_rule")
        rules_raise_to_local(in, layer_rule, unit, &least);
    const sexpr *const classes = pcb_find(in, list, "classes");
    for (pcb_words names = pcb_words_of(classes ? classes : list); names.next;) {
        const uint32_t index = dsn_reference(in, &names, SCOPE_CLASS, "class");
        if (index != NO_INDEX)
            rules_raise(&levels->sets.items[index], &least);
    }
}

static void read_net_rules(rule_levels *levels, const sexpr *list, double unit)
{
    pcb_reader *const in = levels->in;
    if (!pcb_find(in, list, "rule circuit layer_rule"))
        return;
    const uint32_t net = pcb_look_up(in, SCOPE_NET, pcb_words_of(list).next->text);
    const rule_set rules = read_own_rules(in, list, unit, levels->sets.items[levels->of_net[net]]);
    if (PCB_APPEND(in, list, levels->sets, rules))
        levels->of_net[net] = (uint32_t)levels->sets.count - 1;
}

static void fill_in_usual(pcb_reader *in, rule_set *rules)
{
    if (rules->width == UNSET) {
        pcb_warn(in, in->root, "where no rule gives a width, it is %g mm", USUAL_WIDTH / 1e6);
        rules->width = USUAL_WIDTH;
    }
    for (int from = 0; from < ROUTED_KINDS; from++) {
        for (int to = 0; to < OBJECT_KINDS; to++) {
            if (rules->clearance[from][to] != UNSET)
                continue;
            pcb_warn(in, in->root, "where no rule gives a clearance, it is %g mm",
                     USUAL_CLEARANCE / 1e6);
            rules->clearance[from][to] = USUAL_CLEARANCE;
        }
    }
}

static void copy_clearances(int32_t to[PTM_PCB_CLEARANCES], const int32_t from[OBJECT_KINDS])
{
    to[PTM_PCB_TRACK] = from[OBJECT_WIRE];
    to[PTM_PCB_VIA] = from[OBJECT_VIA];
    to[PTM_PCB_THROUGH_PAD] = from[OBJECT_PIN];
    to[PTM_PCB_SURFACE_PAD] = from[OBJECT_SMD];
    to[PTM_PCB_KEEPOUT] = GREATER(from[OBJECT_AREA], from[OBJECT_BOUNDARY]);
}

static uint32_t class_for(rule_levels *levels, const sexpr *where, rule_set rules,
                          const pcb_padstack **via)
{
    pcb_reader *const in = levels->in;
    fill_in_usual(in, &rules);
    rules_raise(&rules, &levels->least);
    *via = rules.via == NO_INDEX || levels->vias_off ? NULL : dsn_padstack(in, rules.via);
    ptm_pcb_class_def def = {.size = sizeof def,
                             .track_width = rules.width,
                             .via_diameter = *via ? pcb_round_up((*via)->diameter) : 0,
                             .via_drill = *via ? dsn_drill_of(*via).largest : 0,
                             .layers = rules.layers};
    for (uint32_t i = 0; i < in->design->spare_via_count; i++)
        def.spare_vias |= in->design->spare_vias[i].diameter < def.via_diameter
                              ? rules.spare_vias & UINT64_C(1) << i
                              : 0;
    copy_clearances(def.track_clearance, rules.clearance[OBJECT_WIRE]);
    copy_clearances(def.via_clearance, rules.clearance[OBJECT_VIA]);
    for (int from = 0; from < ROUTED_KINDS; from++) {
        const int32_t *const to = rules.clearance[from];
        levels->largest = GREATER(levels->largest, to[OBJECT_WIRE]);
        if (to[OBJECT_AREA] > to[OBJECT_WIRE])
            levels->to_areas = GREATER(levels->to_areas, to[OBJECT_AREA]);
    }
    return build_class(in, where, &def);
}

/* A polygon in the wiring is an area, and an item's own clearance replaces those of all classes. */
static void give_areas_their_clearance(const rule_levels *levels)
{
    const pcb_design *const design = levels->in->design;
    FOR_EACH (item, design->items.items, design->items.count)
        if (levels->to_areas && item->kind == PTM_PCB_TRACK && item->shapes[0].filled)
            item->clearance = GREATER(levels->to_areas, levels->largest);
}

static void read_pair(rule_levels *levels, const sexpr *list, double unit)
{
    pcb_reader *const in = levels->in;
    ptm_pcb_net_def *const defs = in->design->nets.items;
    dsn_warn_of_others(in, list, "nets");
    FOR_LISTS (in, members, list, "nets") {
        pcb_words words = pcb_words_of(members),
                  gap = pcb_words_of(pcb_find(in, members, "gap") ? pcb_find(in, members, "gap")
                                                                  : members);
        const char *const one = pcb_word(in, &words, "a net")->text,
                          *const other = pcb_word(in, &words, "its partner")->text;
        const uint32_t first = dsn_look_up(in, SCOPE_NET, one, strlen(one)),
                       second = dsn_look_up(in, SCOPE_NET, other, strlen(other));
        if (first == NO_INDEX || second == NO_INDEX || first == second || defs[first].pair ||
            defs[second].pair) {
            pcb_warn(
                in, members,
                "'%.100s' and '%.100s' are not two nets without a partner, so they are no pair",
                one, other);
            continue;
        }
        defs[first].pair = defs[second].pair = first + 1;
        if (gap.list != members)
            defs[first].coupled_gap = defs[second].coupled_gap = pcb_round_up(
                fmin(fmax(pcb_number(in, &gap, "a gap") * unit, 0), PTM_PCB_MAX_WIDTH));
    }
}

static void read_each(rule_levels *levels, const char *keyword,
                      void (*read)(rule_levels *levels, const sexpr *list, double unit))
{
    pcb_reader *const in = levels->in;
    FOR_LISTS (in, network, in->root, "network") {
        const double unit = dsn_unit_in(in, network, dsn_of(in)->unit);
        FOR_LISTS (in, list, network, keyword)
            read(levels, list, unit);
    }
}

void dsn_read_classes(pcb_reader *in)
{
    pcb_design *const design = in->design;
    rule_levels levels = {in, .least = rules_unset()};
    const rule_set board = read_board_rules(&levels);
    levels.of_net = pcb_allocate(in, in->root, design->nets.count, sizeof *levels.of_net);
    if (!levels.of_net || !PCB_APPEND(in, in->root, levels.sets, board))
        return;
    FOR_LISTS (in, network, in->root, "network")
        read_via_rules(in, network);
    read_each(&levels, "class", read_class);
    read_each(&levels, "class_class", read_class_pair);
    read_each(&levels, "net", read_net_rules);
    read_each(&levels, "pair", read_pair);

    const sexpr *const network = pcb_find(in, in->root, "network");
    const sexpr *const where = network ? network : in->root;
    const pcb_padstack *unused;
    class_for(&levels, where, board, &unused);
    for (uint32_t net = 0; net < design->nets.count && !pcb_failed(in); net++) {
        const rule_set *const rules = &levels.sets.items[levels.of_net[net]];
        ptm_pcb_net_def *const def = &design->nets.items[net];
        def->net_class = class_for(&levels, where, *rules, &design->net_sources.items[net].via);
        def->least_length = rules->least_length;
        def->most_length = rules->most_length;
        intent_find_partner(in, net, net_name(design, (int32_t)net));
    }
    give_areas_their_clearance(&levels);
    free(levels.sets.items);
}
