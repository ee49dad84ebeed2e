/* Making room for new copper within one task, by negotiating in private. */
#ifndef PRIVTM_PCB_MEND_H
#define PRIVTM_PCB_MEND_H

#include "kernels/pcb/finisher/patch.h"

/* One task's attempts. Set all before `work`, and zero the rest. */
typedef struct mender {
    wiring *wires;
    deadline limit;
    int32_t spacing; /* From one track to the next. The grids' pitches are fractions of it. */
    bool is_squeezed;
    uint32_t zone_layers, fixed_roles; /* See patch.h. */
    uint64_t allowed_work;             /* For each window. */
    uint64_t random;
    bool has_intruders;       /* See patch.h. */
    const ptm_pcb_open *open; /* That the first window is for, or NULL. */
    uint64_t work;            /* In expansions, and the like for laying grids. */
    bool is_shut_in;          /* Fixed things alone have kept the last window's nets open. */
    bool is_tight;            /* Even so, a grid through the next place may have a way. */
    point tight_place;
    point trouble;      /* Where a conflict was left, or else a pad that was left open. */
    bool failed;        /* For lack of memory. */
    number_list before; /* The connections that each net with zones lacked at the start. */
} mender;

/* The finest fraction of the spacing that gives the area at most so many nodes, within limits. */
int32_t ptm_pcb_pitch_for(const layout *board, box area, int32_t spacing, uint32_t most_nodes);

/* Call it before the first edit, with a box that holds all that may change. */
void ptm_pcb_begin_mending(mender *own, box window);

/*
 * Makes the open connections of the nets within the window, on a grid through `anchor`, and moves
 * other nets out of their way. Returns whether the view is then free of conflicts.
 */
bool ptm_pcb_mend(mender *own, box window, point anchor, const int32_t *nets, size_t count);

/* The first step of that alone, which may leave conflicts and moves nothing for intruders. */
void ptm_pcb_close_in(mender *own, box window, point anchor, const int32_t *nets, size_t count);

/*
 * Joins again what the edits have cut off a zone, as far as it can. Returns by how many the board's
 * open connections have grown, or INT32_MAX if that has left a conflict.
 */
int32_t ptm_pcb_end_mending(mender *own, box window);

/* Keeps the edits or takes them back, and releases the mender. False if there was no memory. */
bool ptm_pcb_settle_mending(mender *own, bool is_kept);

#endif
