/* The last word on the result. It looks only at geometry, and trusts nothing that the search did.
 */
#ifndef PRIVTM_PCB_CHECK_H
#define PRIVTM_PCB_CHECK_H

#include "kernels/pcb/wiring/wiring.h"

typedef LIST_OF(ptm_pcb_open) open_list;

/* Whether the net's copper keeps every rule. */
bool ptm_pcb_net_is_legal(const wiring *wires, int32_t net);

/* Adds the connections that the net lacks, each as short as it can be. False if there is no memory.
 */
bool ptm_pcb_find_opens(const wiring *wires, int32_t net, open_list *opens);

#endif
