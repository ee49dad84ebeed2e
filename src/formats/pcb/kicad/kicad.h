/* A KiCad board in, with the rules of its project, and the same file out with new copper. */
#ifndef PRIVTM_FORMATS_PCB_KICAD_H
#define PRIVTM_FORMATS_PCB_KICAD_H

#include "formats/pcb/reader.h"
#include "formats/text/sink.h"

/* The versions of the format at which something that matters here has changed. */
enum {
    KICAD_WITH_UUIDS = 20200214,
    KICAD_6 = 20211014,
    KICAD_8 = 20231014,
    KICAD_ZERO_IS_A_VALUE = 20240201, /* Before it, a pad's margin of 0 meant its footprint's. */
    KICAD_10 = 20260206,
};

/* `project` may be NULL, for the one beside the board. */
void kicad_read(pcb_reader *in, const char *project);

/* Every byte of the board's file stays, but for wiring that was removed and fills that are stale.
 */
void kicad_write(const pcb_design *design, const ptm_pcb_routes *routes, sink *out);

/* Whether there is anything for KiCad to fill afterwards. */
bool kicad_has_zones(const pcb_design *design);

/* The name of a board's project or rules file: its own, with another extension. Free it. */
char *kicad_sibling(const char *board, const char *extension);

#endif
