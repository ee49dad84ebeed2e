/* The definitions of a board, as the caller gave them. */
#ifndef PRIVTM_PCB_BOARD_DEFINITIONS_H
#define PRIVTM_PCB_BOARD_DEFINITIONS_H

#include <privtm/pcb_board.h>

struct ptm_pcb_board {
    ptm_pcb_board_def def;
    ptm_pcb_layer_def layers[PTM_PCB_MAX_LAYERS];
    ptm_pcb_spare_via_def spare_vias[PTM_PCB_MAX_SPARE_VIAS];
    ptm_pcb_class_def *classes;
    ptm_pcb_net_def *nets;
    ptm_pcb_item_def *items; /* Each owns one block, with its shapes and then their points. */
    ptm_pcb_rule_def *rules;
    size_t layer_count, spare_via_count, class_count, net_count, item_count, rule_count;
    struct {
        size_t classes, nets, items, rules;
    } capacity;
};

#endif
