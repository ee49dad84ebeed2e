#include "formats/board/board.h"

#include "formats/text/text.h"
#include "support/grow.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>

enum { LEE_LAYERS = 2 };

typedef struct dialect {
    char size, net, obstacle;
    const char *size_record;
    const char *net_record;
    const char *obstacle_record;
    const char *any_record;
} dialect;

static const dialect dialects[] = {
    [BOARD_STAMP] = {'d', 'p', 'w', "'d X Y Z'", "'p x y z x y z'", "'w x y z'",
                     "a net 'p x y z x y z' or a wall 'w x y z'"},
    [BOARD_LEE] = {'B', 'J', 'P', "'B W H'", "'J x y x y'", "'P x y'",
                   "a net 'J x y x y', a pad 'P x y' or the end 'E'"},
};

/* The first record fixes the format, and within one format case tells nothing. */
static bool is_letter(text_word word, char letter)
{
    return word.length == 1 && tolower((unsigned char)word.start[0]) == tolower(letter);
}

static bool read_numbers(text_cursor *cursor, const board_file *board, const char *record,
                         int64_t numbers[3])
{
    return text_integer(cursor, record, &numbers[0]) && text_integer(cursor, record, &numbers[1]) &&
           (board->format == BOARD_LEE || text_integer(cursor, record, &numbers[2]));
}

static bool read_size(text_file *file, board_file *board)
{
    static const char expected[] = "the dimensions first: 'd X Y Z' or 'B W H'";
    text_cursor *const cursor = &file->cursor;
    if (!text_next_record(file))
        return text_fail(cursor, "the file has no dimensions, expected 'd X Y Z' or 'B W H'");
    const text_word word = text_next_word(cursor);
    board->format = is_letter(word, 'B') ? BOARD_LEE : BOARD_STAMP;
    const dialect *const words = &dialects[board->format];
    if (!is_letter(word, words->size))
        return text_unexpected(cursor, word, expected);
    int64_t size[3] = {0, 0, LEE_LAYERS};
    if (!read_numbers(cursor, board, words->size_record, size) ||
        !text_finish(cursor, words->size_record))
        return false;
    if (ptm_board_check_size(size[0], size[1], size[2]) != PTM_OK)
        return text_fail(cursor, "%s", ptm_last_error());
    board->width = (int32_t)size[0];
    board->height = (int32_t)size[1];
    board->layers = (int32_t)size[2];
    return true;
}

static bool read_cell(text_cursor *cursor, const board_file *board, const char *record,
                      ptm_cell *cell)
{
    const int32_t size[3] = {board->width, board->height, board->layers};
    int64_t place[3] = {0};
    if (!read_numbers(cursor, board, record, place))
        return false;
    for (size_t axis = 0; axis < 3; axis++)
        if (place[axis] < 0 || place[axis] >= size[axis])
            return text_fail(cursor, "%c = %" PRId64 " is off the grid, expected 0 to %d",
                             "xyz"[axis], place[axis], size[axis] - 1);
    *cell = (ptm_cell){(int32_t)place[0], (int32_t)place[1],
                       board->format == BOARD_LEE ? PTM_ALL_LAYERS : (int32_t)place[2]};
    return true;
}

static bool read_net(text_cursor *cursor, board_file *board)
{
    const char *const record = dialects[board->format].net_record;
    if (board->net_count == PTM_ROUTE_MAX_NETS)
        return text_fail(cursor, "too many nets, expected at most %d", PTM_ROUTE_MAX_NETS);
    if (!RESERVE(board->nets, board->net_capacity, board->net_count + 1))
        return text_fail(cursor, "out of memory");
    ptm_net *const net = &board->nets[board->net_count++];
    return read_cell(cursor, board, record, &net->source) &&
           read_cell(cursor, board, record, &net->target) && text_finish(cursor, record);
}

static bool read_obstacle(text_cursor *cursor, board_file *board)
{
    const char *const record = dialects[board->format].obstacle_record;
    if (!RESERVE(board->obstacles, board->obstacle_capacity, board->obstacle_count + 1))
        return text_fail(cursor, "out of memory");
    return read_cell(cursor, board, record, &board->obstacles[board->obstacle_count++]) &&
           text_finish(cursor, record);
}

static bool read_end(text_file *file)
{
    text_cursor *const cursor = &file->cursor;
    if (text_finish(cursor, "'E'") && text_next_record(file))
        text_unexpected(cursor, text_next_word(cursor), "nothing after the end mark 'E'");
    return !has_error(cursor->trouble);
}

static bool read_records(text_file *file, board_file *board)
{
    text_cursor *const cursor = &file->cursor;
    const dialect *const words = &dialects[board->format];
    bool good = true;
    while (good && text_next_record(file)) {
        const text_word word = text_next_word(cursor);
        if (is_letter(word, words->net))
            good = read_net(cursor, board);
        else if (is_letter(word, words->obstacle))
            good = read_obstacle(cursor, board);
        else if (board->format == BOARD_LEE && is_letter(word, 'E'))
            return read_end(file);
        else
            good = text_unexpected(cursor, word, words->any_record);
    }
    problem *const trouble = cursor->trouble;
    if (board->format == BOARD_LEE)
        snprintf(trouble->warning, sizeof trouble->warning,
                 "%s:%" PRIu64 ": warning: no end mark 'E'; the file may be cut short",
                 cursor->path, cursor->line);
    return !has_error(trouble);
}

static bool read_file(board_file *board, text_file *file, bool is_open)
{
    const bool good = is_open && read_size(file, board) && read_records(file, board);
    text_close(file);
    return good;
}

bool board_read(board_file *board, const char *path, problem *trouble)
{
    text_file file;
    return read_file(board, &file, text_open(&file, path, trouble));
}

bool board_read_from(board_file *board, const char *path, byte_source *from, problem *trouble)
{
    text_file file;
    return read_file(board, &file, text_open_source(&file, path, from, trouble));
}

static void write_cell(const board_file *board, ptm_cell cell, sink *out)
{
    sink_integer(out, ' ', cell.x);
    sink_integer(out, ' ', cell.y);
    if (board->format == BOARD_STAMP)
        sink_integer(out, ' ', cell.z);
}

void board_write(const board_file *board, sink *out)
{
    const dialect *const words = &dialects[board->format];
    sink_printf(out, "%c", words->size);
    write_cell(board, (ptm_cell){board->width, board->height, board->layers}, out);
    for (size_t i = 0; i < board->obstacle_count; i++) {
        sink_printf(out, "\n%c", words->obstacle);
        write_cell(board, board->obstacles[i], out);
    }
    for (size_t i = 0; i < board->net_count; i++) {
        sink_printf(out, "\n%c", words->net);
        write_cell(board, board->nets[i].source, out);
        write_cell(board, board->nets[i].target, out);
    }
    sink_text(out, board->format == BOARD_LEE ? "\nE\n" : "\n");
}

void board_release(board_file *board)
{
    free(board->nets);
    free(board->obstacles);
}
