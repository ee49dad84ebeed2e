/* privtm gen board */
#include "cli/commands.h"
#include "cli/emit.h"
#include "cli/job.h"
#include "formats/board/board.h"
#include "support/basics.h"
#include "support/random.h"

#include <inttypes.h>
#include <stdio.h>

typedef struct recipe {
    uint64_t nets, walls, span, seed;
} recipe;

typedef struct generator {
    board_file *board;
    int32_t layers;  /* 1 for Lee-TM, whose pads take up both. */
    uint8_t *in_use; /* A bit for each cell. */
    uint64_t random;
} generator;

static int32_t coordinate_near(generator *maker, int32_t centre, int32_t span, int32_t size)
{
    const int32_t low = GREATER(centre - span, 0);
    const int32_t high = LESSER(centre + span, size - 1);
    return low + (int32_t)random_below(&maker->random, (uint32_t)(high - low + 1));
}

static ptm_cell cell_near(generator *maker, ptm_cell centre, int32_t span)
{
    ptm_cell cell;
    cell.x = coordinate_near(maker, centre.x, span, maker->board->width);
    cell.y = coordinate_near(maker, centre.y, span, maker->board->height);
    cell.z = coordinate_near(maker, centre.z, span, maker->layers);
    return cell;
}

/* Flips the cell's bit if it is not `used` already. */
static bool mark(generator *maker, ptm_cell cell, bool used)
{
    const size_t index = ((size_t)cell.z * (size_t)maker->board->height + (size_t)cell.y) *
                             (size_t)maker->board->width +
                         (size_t)cell.x;
    if ((maker->in_use[index / 8] >> index % 8 & 1) == used)
        return false;
    maker->in_use[index / 8] ^= (uint8_t)(1 << index % 8);
    return true;
}

static ptm_cell take_any_cell(generator *maker)
{
    for (;;) {
        const ptm_cell cell = cell_near(maker, (ptm_cell){0, 0, 0}, PTM_ROUTE_MAX_SIDE);
        if (mark(maker, cell, true))
            return cell;
    }
}

/* With at most half of the cells in use, two free ones are always within any span of each other. */
static ptm_net take_net(generator *maker, int32_t span)
{
    for (;;) {
        const ptm_cell source = take_any_cell(maker);
        const ptm_cell target = cell_near(maker, source, span);
        if (mark(maker, target, true))
            return (ptm_net){source, target};
        mark(maker, source, false);
    }
}

static exit_status read_size(const job *work, const char *text, board_file *board)
{
    uint64_t size[3] = {0, 0, board->format == BOARD_LEE ? 2 : 1};
    const char *at = text;
    bool good =
        parse_number(at, &at, &size[0]) && *at == 'x' && parse_number(at + 1, &at, &size[1]);
    if (good && *at == 'x')
        good = parse_number(at + 1, &at, &size[2]);
    if (!good || *at != '\0' || (size[0] | size[1] | size[2]) > INT64_MAX)
        return usage_error(work->name, "--size is '%s', expected XxYxZ such as 128x128x3", text);
    if (ptm_board_check_size((int64_t)size[0], (int64_t)size[1], (int64_t)size[2]) != PTM_OK)
        return usage_error(work->name, "%s", ptm_last_error());
    if (board->format == BOARD_LEE && size[2] != 2)
        return usage_error(work->name, "a Lee-TM board has 2 layers, not %" PRIu64, size[2]);
    board->width = (int32_t)size[0];
    board->height = (int32_t)size[1];
    board->layers = (int32_t)size[2];
    return EXIT_DONE;
}

static bool generate(job *work, const recipe *wanted, board_file *board)
{
    generator maker = {board, board->format == BOARD_LEE ? 1 : board->layers, NULL, wanted->seed};
    const uint64_t cells =
        (uint64_t)board->width * (uint64_t)board->height * (uint64_t)maker.layers;
    if (2 * wanted->nets + wanted->walls > cells / 2) {
        work->status = usage_error(work->name,
                                   "%" PRIu64 " nets and %" PRIu64
                                   " walls would fill more than half of the %" PRIu64 " cells",
                                   wanted->nets, wanted->walls, cells);
        return false;
    }
    maker.in_use = calloc(cells / 8 + 1, 1);
    board->nets = calloc(wanted->nets + 1, sizeof *board->nets);
    board->obstacles = calloc(wanted->walls + 1, sizeof *board->obstacles);
    const bool allocated = maker.in_use && board->nets && board->obstacles;
    while (allocated && board->net_count < wanted->nets)
        board->nets[board->net_count++] = take_net(&maker, (int32_t)wanted->span);
    while (allocated && board->obstacle_count < wanted->walls)
        board->obstacles[board->obstacle_count++] = take_any_cell(&maker);
    free(maker.in_use);
    job_end_phase(work, PHASE_COMPUTE);
    return allocated || problem_at(&work->trouble, work->name, 0, "out of memory");
}

static void write_board(const void *board, sink *out)
{
    board_write(board, out);
}

exit_status run_gen_board(int count, char **arguments)
{
    recipe wanted = {.nets = 128, .span = PTM_ROUTE_MAX_SIDE, .seed = 1};
    const char *size = NULL;
    uint32_t format = BOARD_STAMP;
    const flag flags[] = {
        {"size", 0, "XxYxZ", "the grid (default 128x128x3)", .text = &size},
        {"nets", 0, "N", "nets, with no end in common (default 128)", .number = &wanted.nets,
         .most = PTM_ROUTE_MAX_NETS},
        {"span", 0, "N", "a net's ends differ by at most N in x, y and z (default: no limit)",
         .number = &wanted.span, .least = 1, .most = PTM_ROUTE_MAX_SIDE},
        {"walls", 0, "N", "blocked cells (default 0)", .number = &wanted.walls,
         .most = PTM_ROUTE_MAX_CELLS},
        {"format", 0, "stamp|lee", "the file format (default stamp)", .choice = &format},
        {"seed", 0, "N", "the same seed gives the same board (default 1)", .number = &wanted.seed,
         .most = UINT64_MAX},
    };
    const syntax own = {"privtm gen board", NULL,
                        "Writes a random board, to standard output unless -o is given.\n"
                        "The papers' boards with short nets are --size 128x128x3 --span 2, with "
                        "--nets 512 or 1024.",
                        flags, COUNT_OF(flags)};
    job work;
    board_file board = {0};
    if (job_start(&work, &own, NULL, count, arguments)) {
        board.format = (board_format)format;
        work.status = read_size(&work,
                                size                  ? size
                                : format == BOARD_LEE ? "128x128"
                                                      : "128x128x3",
                                &board);
        if (work.status == EXIT_DONE && generate(&work, &wanted, &board))
            job_emit(&work, write_board, &board, "nets", board.net_count);
    }
    board_release(&board);
    return job_finish(&work);
}
