/* The board's layers, and what each may be used for. */
#ifndef PRIVTM_FORMATS_PCB_LAYERS_H
#define PRIVTM_FORMATS_PCB_LAYERS_H

#include "formats/pcb/specctra/dsn.h"

void dsn_read_layers(pcb_reader *in);

/* Opens the power layers that have no plane to all nets. Call it once every plane is read. */
void dsn_settle_power_layers(pcb_reader *in);

#endif
