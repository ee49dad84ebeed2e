#include "fuzz/circuit.h"

#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"board.kicad_pcb", "board.kicad_dru", "board.kicad_pro"};
    if (save_parts(data, size, names, COUNT_OF(names)) < COUNT_OF(names))
        unlink(names[2]);
    read_and_route(names[0], size % 2);
    return 0;
}
