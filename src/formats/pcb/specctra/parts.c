#include "formats/pcb/specctra/parts.h"

#include "formats/pcb/specctra/areas.h"
#include "formats/pcb/specctra/padstacks.h"
#include "formats/pcb/specctra/shapes.h"

/* What the name of a pin stands for if its padstack has no copper. */
#define BARE_PIN (NO_INDEX - 1)

enum { MOST_HYPHENS = 64 /* That are tried as the end of a part's name. */ };

typedef struct dsn_pin {
    const char *name;
    const pcb_padstack *padstack;
    dsn_drill drill;
    transform place;
    uint32_t namesake; /* Another pin of the same name, or NO_INDEX. */
} dsn_pin;

/* It holds only what makes an item, so that the limit on items bounds the work of placing it. */
typedef struct dsn_image {
    const char *name;
    dsn_pin *pins;
    dsn_keepout *keepouts;
    uint32_t pin_count, keepout_count;
} dsn_image;

static void read_pin(pcb_reader *in, const sexpr *list, double unit, dsn_image *image)
{
    const uint32_t scope = SCOPE_PIN + (uint32_t)dsn_of(in)->images.count;
    pcb_words words = pcb_words_of(list);
    const uint32_t padstack = dsn_reference(in, &words, SCOPE_PADSTACK, "padstack");
    const sexpr *const name = pcb_word(in, &words, "the pin's name");
    const pcb_vertex at = pcb_coordinates(in, &words, unit);
    double angle = 0;
    FOR_LISTS (in, rotate, list, "rotate") {
        pcb_words degrees = pcb_words_of(rotate);
        angle = pcb_number(in, &degrees, "an angle");
    }
    dsn_warn_of_others(in, list, "rotate property");
    if (pcb_failed(in) || dsn_padstack(in, padstack)->layers == 0)
        return;
    dsn_pin *const pin = &image->pins[image->pin_count];
    *pin = (dsn_pin){name->text, dsn_padstack(in, padstack),
                     dsn_drill_of(dsn_padstack(in, padstack)), transform_of(at, angle), NO_INDEX};
    const uint32_t first = pcb_look_up(in, scope, name->text);
    if (first != NO_INDEX) {
        pin->namesake = image->pins[first].namesake;
        image->pins[first].namesake = image->pin_count;
    }
    dsn_define(in, scope, name, image->pin_count++);
}

static void read_image(pcb_reader *in, const sexpr *list, double outer_unit)
{
    const double unit = dsn_unit_in(in, list, outer_unit);
    pcb_words words = pcb_words_of(list);
    const sexpr *const name = pcb_word(in, &words, "a name");
    dsn_image image = {.name = name->text};
    image.pins = pcb_allocate(in, list, pcb_count(in, list, "pin"), sizeof *image.pins);
    image.keepouts =
        pcb_allocate(in, list, pcb_count(in, list, KEEPOUT_KEYWORDS), sizeof *image.keepouts);
    if (!image.pins || !image.keepouts)
        return;
    dsn_warn_of_others(in, list,
                       "unit resolution side outline pin property image_property place_rule "
                       "clearance_class " KEEPOUT_KEYWORDS " " IDLE_KEEPOUT_KEYWORDS);
    warn_of_clearance_class(in, list);
    if (pcb_among(pcb_setting(in, list, "side"), "back"))
        pcb_warn(in, list, "'side back' in 'image' is not honoured");
    FOR_LISTS (in, pin, list, "pin")
        read_pin(in, pin, unit, &image);
    /* The names that no pin with copper has taken. */
    FOR_LISTS (in, pin, list, "pin") {
        pcb_words names = pcb_words_of(pin);
        pcb_word(in, &names, "a padstack");
        dsn_define(in, SCOPE_PIN + (uint32_t)dsn_of(in)->images.count, names.next, BARE_PIN);
    }
    FOR_LISTS (in, keepout, list, KEEPOUT_KEYWORDS) {
        image.keepouts[image.keepout_count] = keepout_read(in, keepout, unit);
        image.keepout_count += image.keepouts[image.keepout_count].figure.layers != 0;
    }
    if (pcb_look_up(in, SCOPE_IMAGE, image.name) != NO_INDEX)
        pcb_warn(in, list, "several images are named '%.200s', and only the first is used",
                 image.name);
    dsn_define(in, SCOPE_IMAGE, name, (uint32_t)dsn_of(in)->images.count);
    PCB_APPEND(in, list, dsn_of(in)->images, image);
}

void dsn_read_library(pcb_reader *in)
{
    FOR_LISTS (in, library, in->root, "library") {
        const double unit = dsn_unit_in(in, library, dsn_of(in)->unit);
        dsn_warn_of_others(in, library, "unit resolution image padstack");
        FOR_LISTS (in, padstack, library, "padstack")
            dsn_read_padstack(in, padstack, unit);
    }
    FOR_LISTS (in, library, in->root, "library") {
        const double unit = dsn_unit_in(in, library, dsn_of(in)->unit);
        FOR_LISTS (in, image, library, "image")
            read_image(in, image, unit);
    }
}

static void add_items(pcb_reader *in, const sexpr *list, const dsn_part *part, bool rotates_first)
{
    const dsn_image *const image = &dsn_of(in)->images.items[part->image_index];
    /* To turn and then mirror is to mirror and then turn the other way. */
    transform place =
        transform_of(part->at, part->on_back && rotates_first ? -part->angle : part->angle);
    if (part->on_back)
        place = transform_compose(place, transform_mirror());
    for (uint32_t i = 0; i < image->pin_count && !pcb_failed(in); i++) {
        const dsn_pin *const pin = &image->pins[i];
        const pcb_padstack *const padstack = pin->padstack;
        const transform pad = transform_compose(place, pin->place);
        const bool through = __builtin_popcount(padstack->layers) > 1;
        build_item(in, &(item_request){{.kind = through ? PTM_PCB_THROUGH_PAD : PTM_PCB_SURFACE_PAD,
                                        .net = PTM_PCB_NO_NET,
                                        .drill = pin->drill.largest},
                                       padstack->figures,
                                       padstack->figure_count,
                                       &pad,
                                       .source = {list, part->name, pin->name,
                                                  .drawn_drill = pin->drill.likely,
                                                  .footprint = part->image}});
    }
    for (uint32_t i = 0; i < image->keepout_count && !pcb_failed(in); i++)
        dsn_add_keepout(in, &image->keepouts[i], &place);
}

static void read_place(pcb_reader *in, const sexpr *list, double unit, uint32_t image,
                       bool rotates_first)
{
    pcb_design *const design = in->design;
    pcb_words words = pcb_words_of(list);
    const sexpr *const name = pcb_word(in, &words, "the part's name");
    dsn_part part = {name->text, dsn_of(in)->images.items[image].name, .placed = words.next != NULL,
                     .image_index = image, .first_item = (uint32_t)design->items.count};
    dsn_warn_of_others(in, list,
                       "pn pin keepout via_keepout place_keepout property lock_type logical_part "
                       "place_rule status");
    FOR_LISTS (in, member, list, "pin keepout via_keepout") {
        dsn_warn_of_others(in, member, "clearance_class");
        warn_of_clearance_class(in, member);
    }
    if (part.placed) {
        part.at = pcb_coordinates(in, &words, unit);
        const sexpr *const side = pcb_word(in, &words, "front or back");
        if (!pcb_among(side->text, "front back"))
            pcb_fail(in, side, "found '%.80s', expected front or back", side->text);
        part.on_back = pcb_among(side->text, "back");
        part.angle = pcb_number(in, &words, "an angle");
        add_items(in, list, &part, rotates_first);
    } else {
        pcb_warn(in, list, "part '%.200s' has no place, so its pins are left out", part.name);
    }
    if (pcb_look_up(in, SCOPE_PART, part.name) != NO_INDEX)
        pcb_warn(in, list, "several parts are named '%.200s', and nets join only the first",
                 part.name);
    if (PCB_APPEND(in, list, dsn_of(in)->parts, part))
        dsn_define(in, SCOPE_PART, name, (uint32_t)dsn_of(in)->parts.count - 1);
}

static bool asks_to_rotate_first(const pcb_reader *in)
{
    FOR_LISTS (in, section, in->root, "structure placement") {
        if (pcb_among(pcb_setting(in, section, "flip_style"), "rotate_first"))
            return true;
        FOR_LISTS (in, control, section, "place_control")
            if (pcb_among(pcb_setting(in, control, "flip_style"), "rotate_first"))
                return true;
    }
    return false;
}

void dsn_read_placement(pcb_reader *in)
{
    const bool rotates_first = asks_to_rotate_first(in);
    FOR_LISTS (in, placement, in->root, "placement") {
        const double unit = dsn_unit_in(in, placement, dsn_of(in)->unit);
        dsn_warn_of_others(in, placement, "unit resolution place_control flip_style component");
        FOR_LISTS (in, component, placement, "component") {
            pcb_words words = pcb_words_of(component);
            const uint32_t image = dsn_reference(in, &words, SCOPE_IMAGE, "image");
            FOR_LISTS (in, place, component, "place")
                read_place(in, place, unit, image, rotates_first);
        }
    }
}

/* Both names may hold hyphens, so without quotes each hyphen is tried. Returns the pin's index. */
static uint32_t find_pin(const pcb_reader *in, const sexpr *reference, const dsn_part **part)
{
    const char *const text = reference->text;
    const char *hyphen = reference->pin_start ? text + reference->pin_start - 1 : strchr(text, '-');
    for (int tries = reference->pin_start ? 1 : MOST_HYPHENS; hyphen && tries > 0; tries--) {
        const uint32_t index = dsn_look_up(in, SCOPE_PART, text, (size_t)(hyphen - text));
        if (index != NO_INDEX) {
            *part = &dsn_of(in)->parts.items[index];
            const uint32_t pin =
                dsn_look_up(in, SCOPE_PIN + (*part)->image_index, hyphen + 1, strlen(hyphen + 1));
            if (pin != NO_INDEX)
                return pin;
        }
        hyphen = strchr(hyphen + 1, '-');
    }
    return NO_INDEX;
}

void dsn_connect_pin(pcb_reader *in, const sexpr *reference, int32_t net)
{
    const dsn_part *part = NULL;
    uint32_t pin = find_pin(in, reference, &part);
    if (!part) {
        pcb_fail(in, reference, "unknown pin '%.200s', expected PART-PIN of a part that is placed",
                 reference->text);
    } else if (pin == NO_INDEX) {
        pcb_fail(in, reference, "unknown pin '%.200s', expected one of image '%.100s'",
                 reference->text, part->image);
    } else if (pin == BARE_PIN) {
        pcb_warn(in, reference, "pin '%.200s' has no copper, so it is left out", reference->text);
    } else if (part->placed) {
        ptm_pcb_item_def *const pads = &in->design->items.items[part->first_item];
        if (pads[pin].net != PTM_PCB_NO_NET && pads[pin].net != net)
            pcb_fail(in, reference, "pin '%.200s' is in net '%.100s' already, expected one net",
                     reference->text, net_name(in->design, pads[pin].net));
        for (; pin != NO_INDEX && pads[pin].net == PTM_PCB_NO_NET;
             pin = dsn_of(in)->images.items[part->image_index].pins[pin].namesake)
            pads[pin].net = net;
    }
}
