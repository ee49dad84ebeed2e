#include "formats/mesh/geojson.h"
#include "fuzz/support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"a.geojson"};
    save_parts(data, size, names, 1);
    mesh_file file = MESH_FILE_INIT;
    problem trouble = {0};
    geojson_reading reading = {.in_metres = size % 2};
    if (check_verdict(mesh_read_geojson(&file, names[0], source_open(names[0]), &reading, &trouble),
                      &trouble))
        mesh_and_audit(&file.input, (ptm_mesh_options){0});
    geojson_reading_release(&reading);
    mesh_file_release(&file);
    return 0;
}
