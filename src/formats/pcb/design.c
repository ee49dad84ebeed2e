#include "formats/pcb/design.h"

#include "support/failure.h"

ptm_status design_build(const pcb_design *design, ptm_pcb_board **board)
{
    TRY(ptm_pcb_board_create(&design->board, board));
    for (uint32_t i = 0; i < design->layer_count; i++)
        TRY(ptm_pcb_add_layer(*board, &design->layers[i]));
    FOR_EACH (def, design->spare_vias, design->spare_via_count)
        TRY(ptm_pcb_add_spare_via(*board, def));
    FOR_EACH (def, design->classes.items, design->classes.count)
        TRY(ptm_pcb_add_class(*board, def));
    FOR_EACH (def, design->nets.items, design->nets.count)
        TRY(ptm_pcb_add_net(*board, def));
    FOR_EACH (def, design->items.items, design->items.count)
        TRY(ptm_pcb_add_item(*board, def));
    FOR_EACH (def, design->rules.items, design->rules.count)
        TRY(ptm_pcb_add_rule(*board, def));
    return PTM_OK;
}

void design_release(pcb_design *design)
{
    free(design->text.bytes);
    free(design->classes.items);
    free(design->nets.items);
    free(design->net_sources.items);
    free(design->items.items);
    free(design->sources.items);
    free(design->rules.items);
    free(design->rule_sources.items);
    free((void *)design->removed.items);
    FOR_EACH (padstack, design->specctra.padstacks.items, design->specctra.padstacks.count)
        free(padstack->figures);
    free(design->specctra.padstacks.items);
    free(design->kicad.project.bytes);
    free(design->kicad.rules.bytes);
    free(design->warnings.items);
    arena_release(&design->memory);
}

void make_printable(char *text)
{
    for (; *text; text++)
        if ((unsigned char)*text < ' ' || *text == '\x7F')
            *text = '?';
}

uint64_t routes_made(const ptm_pcb_routes *routes)
{
    return routes->connections > routes->open_count ? routes->connections - routes->open_count : 0;
}

size_t routes_path_end(const ptm_pcb_routes *routes, size_t first)
{
    size_t end = first + 1;
    for (; end < routes->track_count; end++) {
        const ptm_pcb_track *const last = &routes->tracks[end - 1], *const next = last + 1;
        if (next->net != last->net || next->layer != last->layer || next->width != last->width ||
            next->from.x != last->to.x || next->from.y != last->to.y)
            break;
    }
    return end;
}
