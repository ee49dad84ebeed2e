#include "fuzz/circuit.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"board.dsn"};
    save_parts(data, size, names, 1);
    read_and_route(names[0], size % 2);
    return 0;
}
