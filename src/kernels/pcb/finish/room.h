/* How large a track or a via the fixed pieces leave room for, at one place. */
#ifndef PRIVTM_PCB_ROOM_H
#define PRIVTM_PCB_ROOM_H

#include "kernels/pcb/board/clearance.h"

typedef struct room {
    double width;  /* That would fit. It is negative inside an obstacle's clearance. */
    uint32_t item; /* The obstacle that decides it, or PTM_PCB_NONE. */
    /* The same without the keepouts. */
    double copper_width;
    uint32_t copper_item;
} room;

/* `pattern` is a track or a via, and nothing beyond twice its width is measured. */
room ptm_pcb_room_at(const layout *board, const piece *pattern, point at);

/* Moves `at` to the middle of the narrowest part of the passage that it is in, within `pitch`. */
room ptm_pcb_room_in_passage(const layout *board, const piece *pattern, point *at, double pitch);

/* Moves `at` to the most room within about `pitch`. */
room ptm_pcb_most_room_near(const layout *board, const piece *pattern, point *at, double pitch);

#endif
