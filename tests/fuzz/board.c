#include "formats/board/board.h"
#include "formats/board/routes.h"
#include "fuzz/support.h"
#include "route/oracle.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"board"};
    save_parts(data, size, names, 1);
    board_file file = {0};
    problem trouble = {0};
    if (check_verdict(board_read(&file, names[0], &trouble), &trouble) &&
        (int64_t)file.width * file.height * file.layers <= 2000) {
        const ptm_board board = board_view(&file);
        const ptm_route_options options = {.size = sizeof options,
                                           .threads = 1,
                                           .search = size % 2,
                                           .passes = 3,
                                           .bend_cost = size / 2 % 2,
                                           .via_cost = size / 4 % 3};
        ptm_routing *routing;
        assert_ok(ptm_route(&board, &options, &routing));
        judge_routing(&board, &options, routing);
        routes_write_json(routing, discarding_sink());
        routes_write_svg(&board, routing, "board", discarding_sink());
        ptm_routing_destroy(routing);
    }
    board_release(&file);
    return 0;
}
