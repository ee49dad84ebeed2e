/* Boards, in STAMP's format (d, p, w) and Lee-TM's (B, P, J, E). */
#ifndef PRIVTM_FORMATS_BOARD_H
#define PRIVTM_FORMATS_BOARD_H

#include "formats/text/problem.h"
#include "formats/text/sink.h"
#include "formats/text/source.h"

#include <privtm/route.h>

typedef enum board_format { BOARD_STAMP, BOARD_LEE } board_format;

/* A board that owns its arrays. Zero it before use. */
typedef struct board_file {
    board_format format;
    int32_t width, height, layers;
    ptm_net *nets;
    size_t net_count;
    size_t net_capacity;
    ptm_cell *obstacles;
    size_t obstacle_count;
    size_t obstacle_capacity;
} board_file;

/* The first record tells the format. Release the board even if this fails. */
bool board_read(board_file *board, const char *path, problem *trouble);

/* The same from a source that is open already, which this closes. */
bool board_read_from(board_file *board, const char *path, byte_source *from, problem *trouble);
void board_write(const board_file *board, sink *out);
void board_release(board_file *board);

static inline ptm_board board_view(const board_file *board)
{
    return (ptm_board){board->width,     board->height,    board->layers,        board->nets,
                       board->net_count, board->obstacles, board->obstacle_count};
}

#endif
