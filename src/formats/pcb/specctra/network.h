/* The nets: their pins, and the class that the rules of each come to. */
#ifndef PRIVTM_FORMATS_PCB_NETWORK_H
#define PRIVTM_FORMATS_PCB_NETWORK_H

#include "formats/pcb/specctra/dsn.h"

void dsn_read_nets(pcb_reader *in);

/* Call it once every net is known, also those that only a plane or a wire names. */
void dsn_read_classes(pcb_reader *in);

#endif
