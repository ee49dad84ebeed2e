#include "formats/mesh/triangle_read.h"
#include "fuzz/support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"a.poly", "a.node", "a.ele", "a.area"};
    const size_t parts = save_parts(data, size, names, COUNT_OF(names));
    mesh_file file = MESH_FILE_INIT;
    file.is_tolerant = size % 2;
    problem trouble = {0};
    const bool good =
        (size > 0 && data[0] == '~' ? mesh_read_node(&file, names[1], &trouble)
         : size % 3 == 0 ? mesh_read_node_or_poly(&file, names[0], source_open(names[0]), &trouble)
                         : mesh_read_poly(&file, names[0], names[1], &trouble)) &&
        (parts < 3 || mesh_read_ele(&file, names[2], &trouble)) &&
        (parts < 4 || mesh_read_area(&file, names[3], &trouble));
    if (check_verdict(good, &trouble))
        mesh_and_audit(&file.input, (ptm_mesh_options){.min_angle = 20});
    mesh_file_release(&file);
    return 0;
}
