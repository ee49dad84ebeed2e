/* The library's padstacks and images, and the parts that are placed from them. */
#ifndef PRIVTM_FORMATS_PCB_PARTS_H
#define PRIVTM_FORMATS_PCB_PARTS_H

#include "formats/pcb/specctra/dsn.h"

void dsn_read_library(pcb_reader *in);
void dsn_read_placement(pcb_reader *in);

/* Gives the net to the pads that a word such as U1-3 names. */
void dsn_connect_pin(pcb_reader *in, const sexpr *reference, int32_t net);

#endif
