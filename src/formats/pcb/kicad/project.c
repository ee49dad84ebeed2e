/* The .kicad_pro file, which is JSON. */
#include "formats/pcb/kicad/setup.h"

#include "formats/pcb/kicad/spares.h"
#include "platform/command/files.h"
#include "support/basics.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <strings.h>

/* What KiCad 9 gives a board without a project. */
static const kicad_class USUAL_CLASS = {"Default", INT64_MAX, 200000, 200000,
                                        600000,    300000,    250000, 200000};
static const kicad_minimums USUAL_MINIMUMS = {0, 0, 500000, 300000, 100000, 2};
enum { USUAL_EDGE_CLEARANCE = 500000, USUAL_HOLE_CLEARANCE = 250000, MOST_SPOKES = 99 };

char *kicad_sibling(const char *board, const char *extension)
{
    size_t length = strlen(board);
    if (strlen(base_name(board)) > 3 && strcasecmp(board + length - 3, ".gz") == 0)
        length -= 3;
    char *path;
    return asprintf(&path, "%.*s%s", (int)stem_length(board, length), board, extension) < 0 ? NULL
                                                                                            : path;
}

static void load(pcb_reader *in, sexpr_text *text, const char *path, bool must_exist)
{
    byte_source *const from = pcb_failed(in) ? NULL : source_open(path);
    if (from)
        pcb_load_text(text, path, from, in->trouble);
    else if (must_exist || errno != ENOENT)
        problem_at(in->trouble, path, 0, "cannot read: %s", strerror(errno));
    source_close(from);
}

static const char *sibling(pcb_reader *in, const char *board, const char *extension)
{
    char *const path = kicad_sibling(board, extension);
    const char *const kept =
        pcb_check_memory(in, NULL, path) ? pcb_format_text(in, NULL, "%s", path) : "";
    free(path);
    return kept;
}

void kicad_load_project(pcb_reader *in, const char *project)
{
    pcb_design *const design = in->design;
    const char *const beside = project ? project : design->text.path;
    sexpr_text *const text = &design->kicad.project;
    if (strcmp(beside, "-") == 0)
        return;
    text->path = project ? project : sibling(in, beside, ".kicad_pro");
    load(in, text, text->path, project != NULL);
    load(in, &design->kicad.rules, sibling(in, beside, ".kicad_dru"), false);
    if (!text->bytes || pcb_failed(in))
        return;
    json_error_t error;
    /* The JSON library reports a failed allocation as bad syntax, or not at all. */
    errno = 0;
    kicad_of(in)->project = json_loadb(text->bytes, text->size, 0, &error);
    if (errno == ENOMEM)
        problem_at(in->trouble, text->path, 0, "out of memory");
    else if (!kicad_of(in)->project)
        problem_at(in->trouble, text->path, (uint64_t)GREATER(error.line, 1),
                   "%s, expected the JSON of a KiCad project", error.text);
    else if (!json_is_object(kicad_of(in)->project))
        problem_at(in->trouble, text->path, 1,
                   "a list, expected the JSON object of a KiCad project");
}

/* The JSON library keeps no lines, so this is the first that has the key. */
static uint64_t line_of_key(const sexpr_text *text, const char *key)
{
    uint64_t line = 1;
    const char *found = strstr(text->bytes, key);
    while (found && (found == text->bytes || found[-1] != '"' || found[strlen(key)] != '"'))
        found = strstr(found + 1, key);
    for (const char *at = text->bytes; found && at < found; at++)
        line += *at == '\n';
    return line;
}

void kicad_warn_of_class(pcb_reader *in, const char *name)
{
    const sexpr_text *const text = &in->design->kicad.project;
    in->path_name = text->path;
    pcb_warn(in, &(sexpr){.line = (uint32_t)line_of_key(text, name)},
             "no class is named '%.100s', so its nets get the default's sizes", name);
    in->path_name = in->design->text.path;
}

static double number_in(pcb_reader *in, const json_t *object, const char *key, double most,
                        double otherwise)
{
    const json_t *const value = json_object_get(object, key);
    const sexpr_text *const text = &in->design->kicad.project;
    if (json_is_number(value) && json_number_value(value) <= most)
        return fmax(json_number_value(value), 0);
    if (value && !json_is_null(value))
        problem_at(in->trouble, text->path, line_of_key(text, key),
                   "'%s' is wrong, expected a number up to %g", key, most);
    return otherwise;
}

static int32_t size_in(pcb_reader *in, const json_t *object, const char *key, int32_t otherwise)
{
    const double size = number_in(in, object, key, (double)PTM_PCB_MAX_WIDTH / MM, NAN);
    return isnan(size) ? otherwise : (int32_t)lround(size * MM);
}

static bool is_ignored(const json_t *settings, const char *check)
{
    const char *const severity =
        json_string_value(json_object_get(json_object_get(settings, "rule_severities"), check));
    return severity && strcmp(severity, "ignore") == 0;
}

static void read_minimums(pcb_reader *in, const json_t *settings)
{
    kicad_state *const state = kicad_of(in);
    ptm_pcb_board_def *const board = &in->design->board;
    const json_t *const rules = json_object_get(settings, "rules");
    const kicad_minimums *const usual = &USUAL_MINIMUMS;
    state->least = (kicad_minimums){
        size_in(in, rules, "min_clearance", usual->clearance),
        size_in(in, rules, "min_track_width", usual->track_width),
        size_in(in, rules, "min_via_diameter", usual->via_diameter),
        size_in(in, rules, "min_through_hole_diameter", usual->via_drill),
        size_in(in, rules, "min_via_annular_width",
                size_in(in, rules, "min_via_annulus", usual->via_ring)),
        is_ignored(settings, "starved_thermal")
            ? 0
            : (uint32_t)number_in(in, rules, "min_resolved_spokes", MOST_SPOKES, usual->spokes)};
    /* A track is a connection too. */
    const int32_t connection =
        is_ignored(settings, "connection_width") ? 0 : size_in(in, rules, "min_connection", 0);
    state->least.track_width = GREATER(state->least.track_width, connection);
    board->edge_clearance = size_in(in, rules, "min_copper_edge_clearance", USUAL_EDGE_CLEARANCE);
    board->hole_clearance = size_in(in, rules, "min_hole_clearance", USUAL_HOLE_CLEARANCE);
    board->hole_to_hole = size_in(in, rules, "min_hole_to_hole", USUAL_HOLE_CLEARANCE);
    board->mask_clearance = size_in(in, rules, "solder_mask_to_copper_clearance", 0);
    state->ignores_via_lengths =
        json_is_false(json_object_get(rules, "use_height_for_length_calcs"));
    state->checks_mask = !is_ignored(settings, "solder_mask_bridge");
}

/* Board Setup > Pre-defined Sizes. */
static void read_listed_sizes(pcb_reader *in, const json_t *settings)
{
    kicad_spares *const spares = &kicad_of(in)->spares;
    const json_t *const rules = json_object_get(settings, "rules");
    size_t index;
    json_t *member;
    json_array_foreach(json_object_get(settings, "track_widths"), index, member)
        kicad_list_width(in, json_number_value(member) * MM);
    json_array_foreach(json_object_get(settings, "via_dimensions"), index, member)
        kicad_list_via(in, size_in(in, member, "diameter", 0), size_in(in, member, "drill", 0));
    spares->allows_blind = json_is_true(json_object_get(rules, "allow_blind_buried_vias"));
    spares->allows_micro = json_is_true(json_object_get(rules, "allow_microvias"));
    spares->least_micro =
        (ptm_pcb_spare_via_def){.diameter = size_in(in, rules, "min_microvia_diameter", MM / 5),
                                .drill = size_in(in, rules, "min_microvia_drill", MM / 10)};
}

static int32_t either(int32_t size, int32_t otherwise)
{
    return size == UNSET ? otherwise : size;
}

void kicad_define_class(pcb_reader *in, const sexpr *where, kicad_class made)
{
    kicad_state *const state = kicad_of(in);
    const kicad_class *const usual = &USUAL_CLASS;
    if (pcb_failed(in))
        return;
    if (strcmp(made.name, usual->name) == 0) {
        state->classes.items[0] = (kicad_class){usual->name,
                                                usual->priority,
                                                either(made.clearance, usual->clearance),
                                                either(made.track_width, usual->track_width),
                                                either(made.via_diameter, usual->via_diameter),
                                                either(made.via_drill, usual->via_drill),
                                                either(made.pair_gap, usual->pair_gap),
                                                either(made.pair_width, usual->pair_width)};
        return;
    }
    const uint32_t known = pcb_look_up(in, SCOPE_NET_CLASS, made.name);
    if (known != NO_INDEX)
        state->classes.items[known] = made;
    else if (state->classes.count == PTM_PCB_MAX_CLASSES)
        pcb_fail(in, where, "too many net classes, expected at most %d", PTM_PCB_MAX_CLASSES);
    else if (PCB_APPEND(in, where, state->classes, made))
        pcb_define(in, where, SCOPE_NET_CLASS, made.name, (uint32_t)state->classes.count - 1);
}

void kicad_define_variable(pcb_reader *in, const char *name, const char *value)
{
    kicad_state *const state = kicad_of(in);
    if (PCB_APPEND(in, NULL, state->variables, value))
        pcb_define(in, NULL, SCOPE_VARIABLE, name, (uint32_t)state->variables.count - 1);
}

void kicad_read_project(pcb_reader *in)
{
    kicad_state *const state = kicad_of(in);
    size_t index;
    const char *name;
    json_t *member;
    if (!PCB_APPEND(in, NULL, state->classes, USUAL_CLASS))
        return;
    pcb_define(in, NULL, SCOPE_NET_CLASS, USUAL_CLASS.name, 0);
    const json_t *const settings =
        json_object_get(json_object_get(state->project, "board"), "design_settings");
    read_minimums(in, settings);
    read_listed_sizes(in, settings);
    json_array_foreach(json_object_get(json_object_get(state->project, "net_settings"), "classes"),
                       index, member)
    {
        const json_t *const priority = json_object_get(member, "priority");
        if ((name = json_string_value(json_object_get(member, "name"))))
            kicad_define_class(
                in, NULL,
                (kicad_class){name, priority ? json_integer_value(priority) : (int64_t)index,
                              size_in(in, member, "clearance", UNSET),
                              size_in(in, member, "track_width", UNSET),
                              size_in(in, member, "via_diameter", UNSET),
                              size_in(in, member, "via_drill", UNSET),
                              size_in(in, member, "diff_pair_gap", UNSET),
                              size_in(in, member, "diff_pair_width", UNSET)});
        if (name && strcmp(name, USUAL_CLASS.name) == 0)
            state->spares.micro =
                (ptm_pcb_spare_via_def){.diameter = size_in(in, member, "microvia_diameter", 0),
                                        .drill = size_in(in, member, "microvia_drill", 0)};
    }
    json_object_foreach(json_object_get(state->project, "text_variables"), name,
                        member) if (json_is_string(member))
        kicad_define_variable(in, name, json_string_value(member));
}
