/* The copper of a kind of pad or via, on each layer. */
#ifndef PRIVTM_FORMATS_PCB_PADSTACKS_H
#define PRIVTM_FORMATS_PCB_PADSTACKS_H

#include "formats/pcb/specctra/dsn.h"

/*
 * KiCad gives one name to custom pads of different shapes, such as the halves of a solder jumper.
 * Nothing says which a pin has, so a name stands for the copper of all its definitions.
 */
void dsn_read_padstack(pcb_reader *in, const sexpr *list, double outer_unit);

/* Specctra has no drills. A padstack on several layers has one, which its copper must hold. */
typedef struct dsn_drill {
    int32_t largest, likely;
} dsn_drill;

dsn_drill dsn_drill_of(const pcb_padstack *padstack);

#endif
