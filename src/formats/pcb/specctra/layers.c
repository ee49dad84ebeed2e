#include "formats/pcb/specctra/layers.h"

static void read_direction(pcb_reader *in, const sexpr *list, const char *keyword,
                           ptm_pcb_layer_def *layer)
{
    const char *const direction = pcb_setting(in, list, keyword);
    if (pcb_among(direction, "horizontal hori"))
        layer->preferred = PTM_PCB_HORIZONTAL;
    else if (pcb_among(direction, "vertical vert"))
        layer->preferred = PTM_PCB_VERTICAL;
    else if (pcb_among(direction, "off"))
        layer->use = PTM_PCB_UNUSED;
    else if (direction[0] != '\0')
        pcb_warn(in, list, "'%s %.80s' is not honoured", keyword, direction);
}

static void read_layer(pcb_reader *in, const sexpr *list)
{
    pcb_design *const design = in->design;
    pcb_words words = pcb_words_of(list);
    const sexpr *const name = pcb_word(in, &words, "a name");
    const char *const type = pcb_setting(in, list, "type");
    if (type[0] != '\0' && !pcb_among(type, "signal power mixed jumper"))
        pcb_fail(in, list, "unknown layer type '%.80s', expected signal, power, mixed or jumper",
                 type);
    const uint32_t index = build_layer(in, list, name->text);
    if (index == NO_INDEX)
        return;
    dsn_define(in, SCOPE_LAYER, name, index);
    if (pcb_among(type, "power")) {
        design->layers[index].use = PTM_PCB_POWER;
        dsn_of(in)->power_layers |= UINT32_C(1) << index;
    }
    /* KiCad gives this type to layers of real copper, which may hold every pad of a board. */
    if (pcb_among(type, "jumper"))
        pcb_warn(in, list, "jumper layer '%.200s' is used for signals", name->text);
    read_direction(in, list, "direction", &design->layers[index]);
    dsn_warn_of_others(in, list, "type property direction rule");
}

/* The rest of these settings tune another router's search, and are no rules of the board. */
static void read_autoroute_settings(pcb_reader *in, const sexpr *settings)
{
    FOR_LISTS (in, list, settings, "layer_rule") {
        pcb_words words = pcb_words_of(list);
        for (uint32_t rest = dsn_layers(in, &words); rest; rest &= rest - 1) {
            ptm_pcb_layer_def *const layer = &in->design->layers[__builtin_ctz(rest)];
            read_direction(in, list, "preferred_direction", layer);
            if (pcb_among(pcb_setting(in, list, "active"), "off"))
                layer->use = PTM_PCB_UNUSED;
        }
    }
}

void dsn_read_layers(pcb_reader *in)
{
    FOR_LISTS (in, structure, in->root, "structure")
        FOR_LISTS (in, list, structure, "layer")
            read_layer(in, list);
    if (in->design->layer_count == 0)
        pcb_fail(in, in->root, "the board has no layer, expected (structure (layer ...))");
    FOR_LISTS (in, structure, in->root, "structure")
        FOR_LISTS (in, settings, structure, "autoroute_settings")
            read_autoroute_settings(in, settings);
}

void dsn_settle_power_layers(pcb_reader *in)
{
    uint32_t layer = 0;
    FOR_LISTS (in, structure, in->root, "structure")
        FOR_LISTS (in, list, structure, "layer")
            build_settle_power_layer(in, list, layer++);
}
