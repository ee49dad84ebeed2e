#include "cli/pcb_report.h"

#include "cli/report.h"
#include "formats/pcb/copper.h"
#include "formats/pcb/describe.h"
#include "formats/pcb/kicad/kicad.h"

#include <inttypes.h>
#include <stdio.h>

void warn_of_design(const pcb_design *design)
{
    FOR_EACH (warning, design->warnings.items, design->warnings.count) {
        fputs(warning->path, stderr);
        if (warning->line)
            fprintf(stderr, ":%u", warning->line);
        fprintf(stderr, ": warning: %s\n", warning->message);
    }
}

static void warn_of_routes(const job *work, const pcb_design *design, const ptm_pcb_routes *routes)
{
    char from[ITEM_NAME_SIZE], to[ITEM_NAME_SIZE], cause[CAUSE_SIZE],
        line[CAUSE_SIZE + 3 * ITEM_NAME_SIZE];
    for (size_t i = 0; i < routes->note_count; i++) {
        const ptm_pcb_note *const note = ptm_pcb_routes_note(routes, i);
        describe_note(design, note, cause);
        make_printable(cause);
        fputs(work->operand, stderr);
        if (note->item != PTM_PCB_NONE)
            fprintf(stderr, ":%u", design->sources.items[note->item].list->line);
        fprintf(stderr, ": warning: %s\n", cause);
    }
    for (size_t i = 0; i < routes->open_count; i++) {
        const ptm_pcb_open *const open = &routes->opens[i];
        describe_item(design, open->from, from);
        describe_item(design, open->to, to);
        describe_cause(design, ptm_pcb_cause_of_open(routes, i), cause);
        snprintf(line, sizeof line, "net '%.4096s' is open between %s and %s; %s",
                 net_name(design, open->net), from, to, cause);
        make_printable(line);
        fprintf(stderr, "%s: warning: %s\n", work->operand, line);
    }
}

static json_t *item_as_json(const pcb_design *design, uint32_t item)
{
    char name[ITEM_NAME_SIZE];
    describe_item(design, item, name);
    return text_as_json(name);
}

static json_t *open_as_json(const pcb_design *design, const ptm_pcb_open *open,
                            const ptm_pcb_cause *cause)
{
    const pcb_vertex at = describe_place(design, cause->at);
    char words[CAUSE_SIZE];
    describe_cause(design, cause, words);
    json_t *made = json_pack(
        "{sosososssos[ff]}", "net", text_as_json(net_name(design, open->net)), "from",
        item_as_json(design, open->from), "to", item_as_json(design, open->to), "reason",
        ptm_pcb_reason_name(cause->reason), "message", text_as_json(words), "at_mm", at.x, at.y);
    if (cause->item != PTM_PCB_NONE)
        made =
            object_with(made, "line", json_integer(design->sources.items[cause->item].list->line));
    if (cause->rule != PTM_PCB_NONE)
        made =
            object_with(made, "rule", text_as_json(design->rule_sources.items[cause->rule].name));
    if (cause->reason == PTM_PCB_WIDE_TRACK || cause->reason == PTM_PCB_LARGE_VIA)
        made = object_with(made, "fit_mm", json_real(cause->fit / 1e6));
    return made;
}

static json_t *pairs_as_json(const pcb_design *design, const ptm_pcb_routes *routes)
{
    json_t *pairs = json_array();
    for (size_t i = 0; i < routes->pair_count; i++) {
        const ptm_pcb_pair *const pair = ptm_pcb_routes_pair(routes, i);
        pairs = list_with(
            pairs,
            json_pack("{s[oo]sfsf}", "nets", text_as_json(net_name(design, pair->nets[0])),
                      text_as_json(net_name(design, pair->nets[1])), "coupled", pair->coupled,
                      "skew_mm", (double)llabs(pair->lengths[0] - pair->lengths[1]) / 1e6));
    }
    return pairs;
}

/* The notes of two kinds, each with its value under its kind's key. */
static json_t *notes_as_json(const pcb_design *design, const ptm_pcb_routes *routes,
                             ptm_pcb_note_kind first, const char *const keys[2])
{
    json_t *notes = json_array();
    for (size_t i = 0; i < routes->note_count; i++) {
        const ptm_pcb_note *const note = ptm_pcb_routes_note(routes, i);
        const pcb_vertex at = describe_place(design, note->at);
        if (note->kind == first || note->kind == first + 1)
            notes = list_with(notes, json_pack("{sosfs[ff]}", "net",
                                               text_as_json(net_name(design, note->net)),
                                               keys[note->kind - first], (double)note->value / 1e6,
                                               "at_mm", at.x, at.y));
    }
    return notes;
}

static void report_as_json(job *work, const pcb_design *design, const ptm_pcb_routes *routes,
                           ptm_mode mode)
{
    json_t *opens = json_array(), *discarded = json_array(), *starved = json_array();
    for (size_t i = 0; i < routes->open_count; i++)
        opens = list_with(
            opens, open_as_json(design, &routes->opens[i], ptm_pcb_cause_of_open(routes, i)));
    for (size_t i = 0; i < routes->note_count; i++) {
        const ptm_pcb_note *const note = ptm_pcb_routes_note(routes, i);
        if (note->kind == PTM_PCB_NOTE_DISCARDED)
            discarded = list_with(discarded, text_as_json(net_name(design, note->net)));
        else if (note->kind == PTM_PCB_NOTE_STARVED)
            starved = list_with(starved, item_as_json(design, note->item));
    }
    report_json(work,
                json_pack("{sssIsIsIsfsfsIsIsosososososo}", "mode", mode_name(mode), "connections",
                          (json_int_t)routes->connections, "unconnected",
                          (json_int_t)routes->open_count, "skipped", (json_int_t)routes->skipped,
                          "length_mm", (double)routes->length / 1e6, "narrow_mm",
                          (double)routes->narrow_length / 1e6, "vias",
                          (json_int_t)routes->via_count, "passes", (json_int_t)routes->passes,
                          "open", opens, "discarded", discarded, "starved", starved, "reduced",
                          notes_as_json(design, routes, PTM_PCB_NOTE_NARROW,
                                        (const char *const[]){"track_mm", "via_mm"}),
                          "pairs", pairs_as_json(design, routes), "mistuned",
                          notes_as_json(design, routes, PTM_PCB_NOTE_LENGTH,
                                        (const char *const[]){"length_mm", "skew_mm"})));
}

void report_routes(job *work, const pcb_design *design, const ptm_pcb_routes *routes, ptm_mode mode)
{
    warn_of_routes(work, design, routes);
    if (work->json) {
        report_as_json(work, design, routes, mode);
        return;
    }
    printf("Made %" PRIu64 " of %" PRIu64 " connections on %u layer%s in %" PRIu64
           " pass%s: %.1f mm of track",
           routes_made(routes), routes->connections, design->layer_count,
           design->layer_count == 1 ? "" : "s", routes->passes, routes->passes == 1 ? "" : "es",
           (double)routes->length / 1e6);
    if (routes->narrow_length > 0)
        printf(" (%.1f mm narrowed)", (double)routes->narrow_length / 1e6);
    printf(", %zu via%s\n", routes->via_count, routes->via_count == 1 ? "" : "s");
    if (routes->skipped)
        printf("The nets that were left out lack %" PRIu64 " connection%s\n", routes->skipped,
               routes->skipped == 1 ? "" : "s");
    if (design->format == FORMAT_KICAD && work->output_names.count && kicad_has_zones(design))
        puts("Press B in KiCad to fill the zones, before you check or plot the board");
    report_summary(work, mode_name(mode));
}
