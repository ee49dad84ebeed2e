#include "cli/pcb_choices.h"

#include "formats/pcb/intent.h"
#include "formats/pcb/reader.h"
#include "formats/pcb/wildcard.h"
#include "support/basics.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>

/* It carries about 1.5 A on an outer layer of 35 micrometres. */
enum { USUAL_POWER_WIDTH = 500000 };

typedef struct choosing {
    job *work;
    pcb_design *design;
    bool *is_named; /* For each net. */
} choosing;

int32_t in_nanometres(double millimetres)
{
    return millimetres > 0 ? (int32_t)fmax(round(millimetres * 1e6), 1) : 0;
}

static bool has_memory(const choosing *own, bool was_enough)
{
    return was_enough || problem_at(&own->work->trouble, own->work->operand, 0, "out of memory");
}

/* A net's very name comes first. KiCad begins the names from a sheet's labels with its path. */
static bool mark_matches(const choosing *own, const char *pattern, bool only_exactly)
{
    bool found = false;
    for (uint32_t way = 0; way < (only_exactly ? 1U : 3U) && !found; way++) {
        for (int32_t net = 0; net < (int32_t)own->design->nets.count; net++) {
            const char *const name = net_name(own->design, net);
            const bool matches =
                way == 0   ? strcmp(pattern, name) == 0
                : way == 1 ? wildcard_matches(pattern, name, false) ||
                                 (name[0] == '/' && wildcard_matches(pattern, name + 1, false))
                           : wildcard_matches(pattern, name + (name[0] == '/'), true);
            own->is_named[net] |= matches;
            found |= matches;
        }
    }
    return found;
}

/* Commas part several patterns, unless the whole is a net's name. */
static bool mark_nets(const choosing *own, const char *flag_name, const char *value, size_t length)
{
    char *const copy = strndup(value, length);
    bool done = has_memory(own, copy);
    if (done && !mark_matches(own, copy, true)) {
        for (char *rest = copy, *pattern; done && (pattern = strsep(&rest, ","));) {
            if (!(done = mark_matches(own, pattern, false) ||
                         mark_matches(own, pattern + strspn(pattern, " "), false)))
                own->work->status =
                    usage_error(own->work->name, "--%s has '%s', but no net of %s matches it",
                                flag_name, pattern, own->work->operand);
        }
    }
    free(copy);
    return done;
}

static bool mark_lists(const choosing *own, const char *flag_name, const word_list *list)
{
    memset(own->is_named, 0, own->design->nets.count);
    for (size_t i = 0; i < list->count; i++)
        if (!mark_nets(own, flag_name, list->words[i], strlen(list->words[i])))
            return false;
    return true;
}

/* Two nets may read the same, so the spelling of the board's file comes first. */
static bool mark_exactly(const choosing *own, const char *name)
{
    for (int32_t net = 0; net < (int32_t)own->design->nets.count; net++)
        if (strcmp(name, net_spelling(own->design, net)) == 0)
            return own->is_named[net] = true;
    return mark_matches(own, name, true);
}

/* Blanks may be a part of a name, so they are dropped only from one that no net has. */
static bool mark_line(const choosing *own, char *line)
{
    if (mark_exactly(own, line))
        return true;
    line += strspn(line, " \t");
    for (size_t length = strlen(line); length > 0 && strchr(" \t", line[length - 1]);)
        line[--length] = '\0';
    return line[0] == '\0' || mark_exactly(own, line);
}

static bool mark_file(const choosing *own, const char *path)
{
    problem *const trouble = &own->work->trouble;
    sexpr_text text = {0};
    byte_source *const from = source_open(path);
    bool done = from ? pcb_load_text(&text, path, from, trouble)
                     : problem_at(trouble, path, 0, "cannot open: %s", strerror(errno));
    source_close(from);
    uint32_t number = 1;
    for (char *line = text.bytes; done && line < text.bytes + text.size; number++) {
        char *const end = line + strcspn(line, "\r\n");
        char *const next = end + 1 + (end[0] == '\r' && end[1] == '\n');
        *end = '\0';
        if (!mark_line(own, line)) {
            make_printable(line);
            done = problem_at(trouble, path, number,
                              "%s has no net '%.200s', expected one name on each line",
                              own->work->operand, line);
        }
        line = next;
    }
    free(text.bytes);
    return done;
}

static bool choose_nets(const choosing *own, const pcb_flags *flags)
{
    ptm_pcb_net_def *const nets = own->design->nets.items;
    if (!mark_lists(own, "nets", &flags->nets) ||
        (flags->nets_file && !mark_file(own, flags->nets_file)))
        return false;
    for (size_t net = 0; net < own->design->nets.count; net++)
        nets[net].skipped = (flags->nets.count || flags->nets_file) && !own->is_named[net];
    if (!mark_lists(own, "skip-nets", &flags->skipped_nets))
        return false;
    for (size_t net = 0; net < own->design->nets.count; net++)
        nets[net].skipped |= own->is_named[net];
    return true;
}

static uint32_t layers_named(const pcb_design *design, const char *name, size_t length)
{
    uint32_t layers = 0;
    for (uint32_t i = 0; i < 2 * design->layer_count; i++) {
        const char *const own = (i % 2 ? design->layer_aliases : design->layer_names)[i / 2];
        layers |= (uint32_t)(own && strlen(own) == length && strncasecmp(own, name, length) == 0)
                  << i / 2;
    }
    return layers;
}

static bool refuse_layer(const choosing *own, const char *name, size_t length)
{
    char known[PTM_PCB_MAX_LAYERS * 42] = "";
    for (uint32_t i = 0; i < own->design->layer_count; i++)
        snprintf(known + strlen(known), sizeof known - strlen(known), "%s%.39s", i ? ", " : "",
                 own->design->layer_names[i]);
    make_printable(known);
    own->work->status = usage_error(own->work->name, "--layers has '%.*s', expected some of %s",
                                    (int)length, name, known);
    return false;
}

/* A layer that is named takes any net's tracks, whatever its type. */
static bool choose_layers(const choosing *own, const word_list *list)
{
    pcb_design *const design = own->design;
    uint32_t chosen = 0;
    for (size_t i = 0; i < list->count; i++) {
        for (const char *at = list->words[i];; at += 1 + strspn(at + 1, " ")) {
            const size_t length =
                layers_named(design, at, strlen(at)) ? strlen(at) : strcspn(at, ",");
            if (!layers_named(design, at, length))
                return refuse_layer(own, at, length);
            chosen |= layers_named(design, at, length);
            if (*(at += length) == '\0')
                break;
        }
    }
    for (uint32_t i = 0; chosen && i < design->layer_count; i++)
        design->layers[i].use = chosen >> i & 1 ? PTM_PCB_SIGNALS : PTM_PCB_UNUSED;
    return true;
}

/* The user's width outranks one that a custom rule prefers, but not its limits. */
static bool set_preferences_aside(const choosing *own)
{
    pcb_design *const design = own->design;
    for (size_t i = 0, count = design->rules.count; i < count; i++) {
        ptm_pcb_rule_def preference = design->rules.items[i];
        const rule_source source = design->rule_sources.items[i];
        if (preference.constraint != PTM_PCB_RULE_TRACK_WIDTH || !preference.preferred)
            continue;
        design->rules.items[i].preferred = preference.least = preference.most = 0;
        preference.first.none |= TAG_CHOSEN_WIDTH;
        if (!has_memory(own,
                        APPEND(design->rule_sources, source) && APPEND(design->rules, preference)))
            return false;
    }
    return true;
}

static bool give_width(const choosing *own, const char *value, int32_t width)
{
    pcb_design *const design = own->design;
    const size_t old_count = design->classes.count;
    uint32_t *const copies = calloc(old_count, sizeof *copies);
    bool done = has_memory(own, copies), has_warned = false;
    for (size_t net = 0; done && net < design->nets.count; net++) {
        uint32_t *const index = &design->nets.items[net].net_class;
        if (!own->is_named[net])
            continue;
        ptm_pcb_class_def def = design->classes.items[*index];
        if (width < def.least_width && !has_warned)
            fprintf(stderr,
                    "%s: warning: --width %s is below the board's minimum, so %g mm applies\n",
                    own->work->operand, value, def.least_width / 1e6);
        has_warned |= width < def.least_width;
        def.track_width = GREATER(width, def.least_width);
        def.track_tags |= TAG_CHOSEN_WIDTH;
        if (!copies[*index] && (done = has_memory(own, APPEND(design->classes, def))))
            copies[*index] = (uint32_t)design->classes.count - 1;
        *index = copies[*index];
    }
    free(copies);
    return done;
}

static bool choose_widths(const choosing *own, const word_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        const char *const value = list->words[i], *const equals = strrchr(value, '=');
        char *end = NULL;
        const double width = equals ? strtod(equals + 1, &end) : 0;
        if (!(width > 0 && width <= PTM_PCB_MAX_WIDTH / 1e6) || *end != '\0') {
            own->work->status = usage_error(
                own->work->name, "--width is '%s', expected PATTERN=MM, such as 'VCC*=0.5'", value);
            return false;
        }
        memset(own->is_named, 0, own->design->nets.count);
        if (!mark_nets(own, "width", value, (size_t)(equals - value)) ||
            !give_width(own, value, in_nanometres(width)))
            return false;
    }
    return list->count == 0 || set_preferences_aside(own);
}

/* A net whose class or whose user has chosen its width keeps that. */
static void choose_power_nets(pcb_design *design, int32_t width)
{
    for (int32_t net = 0; net < (int32_t)design->nets.count; net++) {
        ptm_pcb_net_def *const def = &design->nets.items[net];
        const ptm_pcb_class_def *const rules = &design->classes.items[def->net_class];
        if (intent_is_power(net_name(design, net)) && !def->pair &&
            !(rules->track_tags & TAG_CHOSEN_WIDTH) &&
            rules->track_width == design->classes.items[0].track_width)
            def->power_width = width;
    }
}

/* They only ever add to the board's own. */
static void choose_clearances(pcb_design *design, const pcb_flags *flags)
{
    const int32_t edge = in_nanometres(flags->edge_clearance);
    FOR_EACH (def, design->classes.items, design->classes.count) {
        def->edge_clearance = GREATER(def->edge_clearance, edge);
        def->hole_clearance = in_nanometres(flags->hole_clearance);
    }
    FOR_EACH (rule, design->rules.items, design->rules.count)
        if (rule->constraint == PTM_PCB_RULE_EDGE_CLEARANCE)
            rule->least = GREATER(rule->least, edge);
}

static bool remove_wiring(const choosing *own)
{
    pcb_design *const design = own->design;
    size_t kept = 0;
    for (size_t i = 0; i < design->items.count; i++) {
        const item_source source = design->sources.items[i];
        const int32_t net = design->items.items[i].net;
        if (source.is_wiring && !source.is_locked && net != PTM_PCB_NO_NET &&
            !design->nets.items[net].skipped) {
            if (!has_memory(own, APPEND(design->removed, source.list)))
                return false;
            continue;
        }
        design->items.items[kept] = design->items.items[i];
        design->sources.items[kept++] = source;
    }
    design->items.count = design->sources.count = kept;
    return true;
}

bool apply_choices(job *work, const pcb_flags *flags, pcb_design *design)
{
    const choosing own = {work, design, calloc(design->nets.count + 1, sizeof(bool))};
    choose_clearances(design, flags);
    const bool done = has_memory(&own, own.is_named) && choose_nets(&own, flags) &&
                      choose_layers(&own, &flags->layers) && choose_widths(&own, &flags->widths) &&
                      (!flags->reroute || remove_wiring(&own));
    choose_power_nets(design, flags->power_width > 0 ? in_nanometres(flags->power_width)
                                                     : USUAL_POWER_WIDTH);
    free(own.is_named);
    return done;
}
