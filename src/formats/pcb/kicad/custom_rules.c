#include "formats/pcb/kicad/custom_rules.h"

#include "formats/pcb/kicad/conditions.h"
#include "formats/pcb/kicad/questions.h"
#include "formats/text/real.h"
#include "support/basics.h"

#include <math.h>

static const char *const keywords[] = {
    [PTM_PCB_RULE_CLEARANCE] = "clearance",
    [PTM_PCB_RULE_HOLE_CLEARANCE] = "hole_clearance",
    [PTM_PCB_RULE_HOLE_TO_HOLE] = "hole_to_hole",
    [PTM_PCB_RULE_EDGE_CLEARANCE] = "edge_clearance",
    [PTM_PCB_RULE_PHYSICAL_CLEARANCE] = "physical_clearance mechanical_clearance",
    [PTM_PCB_RULE_PHYSICAL_HOLE_CLEARANCE] = "physical_hole_clearance mechanical_hole_clearance",
    [PTM_PCB_RULE_CONNECTION] = "zone_connection",
    [PTM_PCB_RULE_THERMAL_GAP] = "thermal_relief_gap",
    [PTM_PCB_RULE_SPOKE_WIDTH] = "thermal_spoke_width",
    [PTM_PCB_RULE_LEAST_SPOKES] = "min_resolved_spokes",
    [PTM_PCB_RULE_TRACK_WIDTH] = "track_width",
    [PTM_PCB_RULE_VIA_DIAMETER] = "via_diameter",
    [PTM_PCB_RULE_VIA_DRILL] = "hole_size hole",
    [PTM_PCB_RULE_VIA_RING] = "annular_width",
    [PTM_PCB_RULE_DISALLOW] = "disallow",
};

/* No track or via can break these. */
#define IDLE_CONSTRAINTS                                                                     \
    "courtyard_clearance silk_clearance text_height text_thickness solder_paste_abs_margin " \
    "solder_paste_rel_margin"

typedef struct rule_reading {
    pcb_reader *in;
    const sexpr *list;
    const char *name;
    uint32_t layers;
    bool is_ignored; /* By its severity. */
    bool has_condition;
    const char *refusal;
    alternative_list alternatives;
} rule_reading;

/* A sum of numbers with units, such as 1.5mm + 2 mil. NAN for anything else. */
static double length_in(pcb_reader *in, const sexpr *list)
{
    static const struct {
        const char *name;
        double nanometres;
    } units[] = {{"mm", MM}, {"mils", 25400}, {"mil", 25400}, {"in", 25400000}, {"um", 1000}};
    const char *at = "";
    double sum = 0;
    for (const sexpr *word = list->first; word && strlen(at) < SEXPR_LONGEST_WORD;
         word = word->next)
        at = pcb_format_text(in, list, "%s%s", at, word->is_list ? "(" : word->text);
    /* Only a text in the design's memory has the slack that parse_real needs. */
    if (*at == '\0')
        return NAN;
    do {
        double value;
        size_t unit = 0;
        if (!(at = parse_real(at, &value)))
            return NAN;
        while (unit < COUNT_OF(units) &&
               strncmp(at, units[unit].name, strlen(units[unit].name)) != 0)
            unit++;
        if (unit == COUNT_OF(units))
            return value == 0 && *at == '\0' ? sum : NAN;
        sum += value * units[unit].nanometres;
        at += strlen(units[unit].name);
    } while (*at == '+' || *at == '-');
    return *at == '\0' ? sum : NAN;
}

static void warn(const rule_reading *own, const char *why)
{
    pcb_warn(own->in, own->list, "rule '%.100s' is not honoured: %s", own->name, why);
}

/* False if the value is there but not understood. */
static bool read_value(rule_reading *own, const sexpr *constraint, const char *keyword,
                       int32_t most, int32_t *value)
{
    const sexpr *const list = pcb_find(own->in, constraint, keyword);
    const double length = list ? length_in(own->in, list) : 0;
    if (!(length <= most)) {
        warn(own,
             pcb_format_text(own->in, list, "its '%s' is not a length with a unit, of up to %d mm",
                             keyword, most / MM));
        return false;
    }
    *value = (int32_t)lround(fmax(length, 0));
    return true;
}

static bool read_limits(rule_reading *own, const sexpr *list, int32_t most, ptm_pcb_rule_def *def)
{
    return read_value(own, list, "min", most, &def->least) &&
           read_value(own, list, "opt", most, &def->preferred) &&
           read_value(own, list, "max", most, &def->most);
}

/* False if it is not understood. */
static bool read_condition(rule_reading *own)
{
    if (!own->has_condition) {
        const sexpr *const condition = pcb_find(own->in, own->list, "condition");
        own->refusal = kicad_read_condition(
            own->in, condition ? pcb_words_of(condition).next : NULL, &own->alternatives);
        own->has_condition = true;
    }
    if (own->refusal)
        warn(own, own->refusal);
    return !own->refusal;
}

static void add_net_rules(rule_reading *own, const sexpr *list, const char *keyword)
{
    kicad_state *const state = kicad_of(own->in);
    ptm_pcb_rule_def limits = {0};
    if (own->is_ignored || !read_limits(own, list, PTM_PCB_MAX_COORDINATE, &limits) ||
        !read_condition(own))
        return;
    kicad_net_rule rule = {pcb_among(keyword, "length")                   ? NET_RULE_LENGTH
                           : !pcb_among(keyword, "skew")                  ? NET_RULE_PAIR_GAP
                           : pcb_find(own->in, list, "within_diff_pairs") ? NET_RULE_PAIR_SKEW
                                                                          : NET_RULE_SKEW,
                           .group = (uint32_t)state->net_rules.count + 1, limits.least,
                           limits.preferred, limits.most};
    FOR_EACH (one, own->alternatives.items, own->alternatives.count) {
        rule.match = one->first;
        if (state->net_rules.count == PTM_PCB_MAX_RULES)
            pcb_fail(own->in, own->list, "too many rules and alternatives, expected at most %d",
                     PTM_PCB_MAX_RULES);
        if (!pcb_failed(own->in))
            PCB_APPEND(own->in, own->list, state->net_rules, rule);
    }
}

static void add_rules(rule_reading *own, ptm_pcb_rule_def def, ptm_pcb_tags also)
{
    pcb_reader *const in = own->in;
    if (!read_condition(own))
        return;
    FOR_EACH (one, own->alternatives.items, own->alternatives.count) {
        def.first = (ptm_pcb_match){one->first.all | also, one->first.none};
        def.second = one->second;
        def.both = one->both;
        /* --width may need to split each in two. */
        if (in->design->rules.count == PTM_PCB_MAX_RULES / 2)
            pcb_fail(in, own->list, "too many rules and alternatives, expected at most %d",
                     PTM_PCB_MAX_RULES / 2);
        if (!pcb_failed(in) && PCB_APPEND(in, own->list, in->design->rule_sources,
                                          (rule_source){own->name, own->list->line}))
            PCB_APPEND(in, own->list, in->design->rules, def);
    }
}

static void disallow(rule_reading *own, const char *type)
{
    const kicad_answer is_one = kicad_ask(own->in, "Type", false, type, false);
    if (!is_one.tag)
        warn(own, "the rules together ask more than 63 different things of an item");
    else
        add_rules(own,
                  (ptm_pcb_rule_def){sizeof(ptm_pcb_rule_def), PTM_PCB_RULE_DISALLOW, own->layers,
                                     .least = !own->is_ignored},
                  is_one.tag);
}

static bool read_values(rule_reading *own, const sexpr *list, pcb_words words,
                        ptm_pcb_rule_def *def)
{
    if (def->constraint == PTM_PCB_RULE_CONNECTION) {
        const char *const word = pcb_word(own->in, &words, "solid, thermal_reliefs or none")->text;
        def->least = pcb_among(word, "solid")  ? PTM_PCB_SOLID
                     : pcb_among(word, "none") ? PTM_PCB_APART
                                               : PTM_PCB_SPOKES;
        return true;
    }
    if (def->constraint == PTM_PCB_RULE_LEAST_SPOKES) {
        const double count = words.next ? pcb_number(own->in, &words, "a number of spokes")
                                        : kicad_number(own->in, list, "min", 0);
        def->least = own->is_ignored ? 0 : (int32_t)fmin(fmax(count, 0), MM);
        return true;
    }
    if (!read_limits(own, list, PTM_PCB_MAX_WIDTH, def))
        return false;
    if (def->constraint == PTM_PCB_RULE_SPOKE_WIDTH)
        def->least = GREATER(def->least, def->preferred);
    /* A rule that lets two nets touch, or that is not checked, is no reason to go below the usual.
     */
    return !own->is_ignored &&
           (def->constraint >= PTM_PCB_RULE_TRACK_WIDTH || def->least > 0 ||
            (def->constraint != PTM_PCB_RULE_CLEARANCE && pcb_find(own->in, list, "min")));
}

static void read_constraint(rule_reading *own, const sexpr *list)
{
    pcb_words words = pcb_words_of(list);
    const char *const keyword = pcb_word(own->in, &words, "a constraint")->text;
    ptm_pcb_rule_def def = {sizeof def, 0, .layers = own->layers};
    while (def.constraint < COUNT_OF(keywords) && !pcb_among(keyword, keywords[def.constraint]))
        def.constraint++;
    if (def.constraint == PTM_PCB_RULE_DISALLOW) {
        if (kicad_has_word(list, "track"))
            disallow(own, "Track");
        if (kicad_has_word(list, "via") || kicad_has_word(list, "through_via") ||
            kicad_has_word(list, "hole"))
            disallow(own, "Via");
        kicad_of(own->in)->spares.forbids_micro |= kicad_has_word(list, "micro_via");
        kicad_of(own->in)->spares.forbids_blind |=
            kicad_has_word(list, "buried_via") || kicad_has_word(list, "blind_via");
    } else if (pcb_among(keyword, "length skew diff_pair_gap")) {
        add_net_rules(own, list, keyword);
    } else if (pcb_among(keyword, "via_count") &&
               strcmp(pcb_setting(own->in, list, "max"), "0") == 0) {
        disallow(own, "Via");
    } else if (def.constraint < COUNT_OF(keywords)) {
        if (read_values(own, list, words, &def))
            add_rules(own, def, 0);
    } else if (!pcb_among(keyword, IDLE_CONSTRAINTS) && !own->is_ignored) {
        warn(own, pcb_format_text(own->in, list, "the router does not keep to '%.40s'", keyword));
    }
}

static uint32_t layers_of(const pcb_reader *in, const sexpr *rule)
{
    const char *const name = pcb_setting(in, rule, "layer");
    uint32_t layers = kicad_copper_named(in, name[0] == '\0'            ? "*.Cu"
                                             : pcb_among(name, "outer") ? "F&B.Cu"
                                             : pcb_among(name, "inner") ? "*In.Cu"
                                                                        : name);
    for (uint32_t i = 0; i < in->design->layer_count; i++)
        layers |= (uint32_t)(strcmp(name, in->design->layer_aliases[i]) == 0) << i;
    return layers;
}

static void read_rule(pcb_reader *in, const sexpr *list)
{
    pcb_words words = pcb_words_of(list);
    const size_t questions = kicad_of(in)->questions.count,
                 rules = in->design->rules.count + kicad_of(in)->net_rules.count;
    rule_reading own = {in, list, pcb_word(in, &words, "the rule's name")->text,
                        layers_of(in, list),
                        .is_ignored = pcb_among(pcb_setting(in, list, "severity"), "ignore")};
    for (const sexpr *member = list->first; member; member = member->next)
        if (member->is_list && !pcb_among(member->text, "constraint condition layer severity"))
            pcb_fail(in, member, "found '%.80s', expected constraint, condition, layer or severity",
                     member->text);
    FOR_LISTS (in, constraint, own.layers ? list : NULL, "constraint")
        read_constraint(&own, constraint);
    if (in->design->rules.count + kicad_of(in)->net_rules.count == rules)
        kicad_of(in)->questions.count = questions;
    free(own.alternatives.items);
}

void kicad_read_custom_rules(pcb_reader *in)
{
    pcb_design *const design = in->design;
    char quote;
    const sexpr *const root = design->kicad.rules.bytes
                                  ? sexpr_parse(&design->kicad.rules, SEXPR_KICAD_RULES,
                                                &design->memory, &quote, in->trouble)
                                  : NULL;
    in->path_name = design->kicad.rules.path;
    for (const sexpr *list = root ? root->first : NULL; list && !pcb_failed(in);
         list = list->next) {
        if (list->is_list && strcmp(list->text, "rule") == 0)
            read_rule(in, list);
        else if (!list->is_list || strcmp(list->text, "version") != 0)
            pcb_fail(in, list, "found '%.80s', expected (rule ...)", list->text);
    }
    in->path_name = design->text.path;
}
