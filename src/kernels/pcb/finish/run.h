/* A *run* is the tracks of one width that follow each other in a branch. Its ends stay in place. */
#ifndef PRIVTM_PCB_RUN_H
#define PRIVTM_PCB_RUN_H

#include "kernels/pcb/wiring/wiring.h"

typedef struct track_run {
    const wiring *wires;
    piece pattern;
    LIST_OF(point) corners;
    const piece *tracks; /* As it was. */
    size_t track_count;
    const piece_list *
        before; /* What the net's earlier runs have become. The view still has them as they were. */
    bool is_quiet; /* It is in no quiet area, and shall stay so. */
} track_run;

/* Moves the run's corners. False if there is no memory. */
typedef bool run_editor(track_run *own);

/* For each run of the net that may move. False if there is no memory. */
bool ptm_pcb_edit_runs(wiring *wires, int32_t net, run_editor *edit);

piece ptm_pcb_run_track(const track_run *own, point from, point to);
bool ptm_pcb_run_fits(const track_run *own, point from, point to);
bool ptm_pcb_path_fits(const track_run *own, const point *corners, size_t count);

/* Those that repeat a point, or do not turn. */
void ptm_pcb_drop_idle_corners(track_run *own);

#endif
