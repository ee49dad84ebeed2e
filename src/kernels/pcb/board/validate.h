/* Each is PTM_INVALID, with the reason, unless the next definition is as the headers ask. */
#ifndef PRIVTM_PCB_VALIDATE_H
#define PRIVTM_PCB_VALIDATE_H

#include "kernels/pcb/board/board.h"

ptm_status ptm_pcb_validate_board(const ptm_pcb_board_def *def);
ptm_status ptm_pcb_validate_layer(const ptm_pcb_board *board, const ptm_pcb_layer_def *def);
ptm_status ptm_pcb_validate_spare_via(const ptm_pcb_board *board, const ptm_pcb_spare_via_def *def);
ptm_status ptm_pcb_validate_class(const ptm_pcb_board *board, const ptm_pcb_class_def *def);
ptm_status ptm_pcb_validate_net(const ptm_pcb_board *board, const ptm_pcb_net_def *def);
ptm_status ptm_pcb_validate_item(const ptm_pcb_board *board, const ptm_pcb_item_def *def);
ptm_status ptm_pcb_validate_rule(const ptm_pcb_board *board, const ptm_pcb_rule_def *def);

/* Whether the finished board can be routed with these options. */
ptm_status ptm_pcb_validate_task(const ptm_pcb_board *board, const ptm_pcb_options *options);

#endif
