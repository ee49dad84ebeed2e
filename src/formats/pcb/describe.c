#include "formats/pcb/describe.h"

#include "support/basics.h"

#include <math.h>
#include <stdio.h>

pcb_vertex describe_place(const pcb_design *design, ptm_pcb_point at)
{
    const int32_t y = design->format == FORMAT_KICAD ? -at.y : at.y;
    return (pcb_vertex){round(at.x / 1e3) / 1e3 + 0.0, round(y / 1e3) / 1e3 + 0.0};
}

static const char *noun_for(const pcb_design *design, uint32_t item)
{
    static const char *const nouns[] = {"track",
                                        "via",
                                        "pad",
                                        "pad",
                                        "keepout",
                                        "keepout",
                                        "keepout",
                                        "keepout",
                                        "board's edge",
                                        "plane",
                                        "hole",
                                        "board's edge",
                                        "opening in the solder mask",
                                        "rule area",
                                        "crystal"};
    const char *const own = design->sources.items[item].noun;
    return own ? own : nouns[design->items.items[item].kind];
}

void describe_item(const pcb_design *design, uint32_t item, char text[ITEM_NAME_SIZE])
{
    const item_source *const source = &design->sources.items[item];
    const pcb_vertex at = describe_place(design, design->items.items[item].centre);
    if (source->part && source->pin)
        snprintf(text, ITEM_NAME_SIZE, "%s-%s", source->part, source->pin);
    else
        snprintf(text, ITEM_NAME_SIZE, "a %s at (%g, %g) mm", noun_for(design, item), at.x, at.y);
}

/* With its line, by which it can be found. */
static void describe_obstacle(const pcb_design *design, const ptm_pcb_cause *cause,
                              char text[ITEM_NAME_SIZE])
{
    if (cause->rule != PTM_PCB_NONE) {
        const rule_source *const rule = &design->rule_sources.items[cause->rule];
        snprintf(text, ITEM_NAME_SIZE, "the rule '%s' of %s:%u", rule->name,
                 design->kicad.rules.path, rule->line);
        return;
    }
    if (cause->item == PTM_PCB_NONE) {
        snprintf(text, ITEM_NAME_SIZE, "fixed copper or a keepout");
        return;
    }
    const item_source *const source = &design->sources.items[cause->item];
    if (source->part && source->pin)
        snprintf(text, ITEM_NAME_SIZE, "pad %s-%s", source->part, source->pin);
    else
        snprintf(text, ITEM_NAME_SIZE, "the %s of line %u", noun_for(design, cause->item),
                 source->list->line);
}

void describe_cause(const pcb_design *design, const ptm_pcb_cause *cause, char text[CAUSE_SIZE])
{
    static const char *const plain[] = {
        [PTM_PCB_CROWDED] = "other nets have taken the room",
        [PTM_PCB_NO_TIME] = "the router was stopped first",
        [PTM_PCB_DISCARDED] = "the last check found the net's tracks illegal, and threw them away",
        [PTM_PCB_NO_LAYER] = "it needs a layer or a via that the net may not use"};
    const pcb_vertex at = describe_place(design, cause->at);
    char obstacle[ITEM_NAME_SIZE];
    describe_obstacle(design, cause, obstacle);
    if (cause->reason == PTM_PCB_OFF_BOARD) {
        describe_item(design, cause->item, obstacle);
        snprintf(text, CAUSE_SIZE, "%s is outside the board's outline", obstacle);
    } else if (cause->reason == PTM_PCB_WIDE_TRACK || cause->reason == PTM_PCB_LARGE_VIA) {
        snprintf(text, CAUSE_SIZE,
                 "a %s of %g mm does not fit beside %s at (%g, %g) mm, but one of %g mm would",
                 cause->reason == PTM_PCB_LARGE_VIA ? "via" : "track", cause->needed / 1e6,
                 obstacle, at.x, at.y, cause->fit / 1e6);
    } else if (cause->reason == PTM_PCB_TIGHT) {
        snprintf(text, CAUSE_SIZE,
                 "the only way, near (%g, %g) mm, is too tight for the router's grid", at.x, at.y);
    } else if (cause->rule != PTM_PCB_NONE) {
        snprintf(text, CAUSE_SIZE, "%s forbids the way at (%g, %g) mm", obstacle, at.x, at.y);
    } else if ((size_t)cause->reason < COUNT_OF(plain) && plain[cause->reason]) {
        snprintf(text, CAUSE_SIZE, "%s", plain[cause->reason]);
    } else {
        snprintf(text, CAUSE_SIZE, "%s is in the way at (%g, %g) mm", obstacle, at.x, at.y);
    }
}

/* Of a net that is connected, but not as its rules would have it. */
static void describe_shortfall(const pcb_design *design, const ptm_pcb_note *note,
                               char text[CAUSE_SIZE])
{
    const char *const net = net_name(design, note->net);
    const ptm_pcb_net_def *const def = &design->nets.items[note->net];
    const pcb_vertex at = describe_place(design, note->at);
    const double value = round((double)note->value / 1e3) / 1e3;
    const bool is_short = note->value < def->least_length;
    if (note->kind == PTM_PCB_NOTE_NARROW || note->kind == PTM_PCB_NOTE_SPARE_VIA)
        snprintf(text, CAUSE_SIZE,
                 "net '%s' has a %s of %g mm at (%g, %g) mm, where its class's has no room", net,
                 note->kind == PTM_PCB_NOTE_NARROW ? "track" : "spare via", value, at.x, at.y);
    else if (note->kind == PTM_PCB_NOTE_APART)
        snprintf(text, CAUSE_SIZE,
                 "the differential pair '%.2000s' and '%.2000s' runs mostly apart", net,
                 net_name(design, (int32_t)note->other));
    else if (note->kind == PTM_PCB_NOTE_LENGTH)
        snprintf(text, CAUSE_SIZE, "net '%s' is %g mm long, but its rule asks for at %s %g mm", net,
                 value, is_short ? "least" : "most",
                 (double)(is_short ? def->least_length : def->most_length) / 1e6);
    else
        snprintf(text, CAUSE_SIZE,
                 "net '%.2000s' is %g mm shorter than '%.2000s', but its rule allows %g mm", net,
                 value, net_name(design, (int32_t)note->other), def->most_skew / 1e6);
}

void describe_note(const pcb_design *design, const ptm_pcb_note *note, char text[CAUSE_SIZE])
{
    const char *const net = net_name(design, note->net);
    if (note->kind == PTM_PCB_NOTE_DISCARDED) {
        snprintf(text, CAUSE_SIZE,
                 "the last check found the tracks of net '%s' illegal, and threw them away", net);
        return;
    }
    if (note->kind >= PTM_PCB_NOTE_NARROW) {
        describe_shortfall(design, note, text);
        return;
    }
    const uint32_t line = design->sources.items[note->other].list->line;
    char item[ITEM_NAME_SIZE];
    describe_item(design, note->item, item);
    if (note->kind == PTM_PCB_NOTE_SHORT)
        snprintf(text, CAUSE_SIZE,
                 "nets '%s' and '%s' are shorted already: %s touches the %s of line %u", net,
                 net_name(design, design->items.items[note->other].net), item,
                 noun_for(design, note->other), line);
    else
        snprintf(text, CAUSE_SIZE,
                 "%s of net '%s' may have too few thermal spokes to the zone of line %u", item, net,
                 line);
}
