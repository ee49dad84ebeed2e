#include "fuzz/support.h"

#include "formats/mesh/mesh_write.h"
#include "mesh/audit.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

static char folder[] = "/tmp/privtm-fuzz-XXXXXX";
static const char *const *saved_names;
static size_t saved_count;

static void remove_folder(void)
{
    for (size_t i = 0; i < saved_count; i++)
        unlink(saved_names[i]);
    rmdir(folder);
}

size_t save_parts(const uint8_t *data, size_t size, const char *const *names, size_t count)
{
    if (!saved_names)
        assert_true(mkdtemp(folder) && chdir(folder) == 0 && atexit(remove_folder) == 0);
    saved_names = names;
    saved_count = count;
    size_t parts = 1;
    for (size_t i = 0; i < count; i++) {
        const uint8_t *const mark = i + 1 < count ? memchr(data, '~', size) : NULL;
        const size_t length = mark ? (size_t)(mark - data) : size;
        const int file = open(names[i], O_WRONLY | O_CREAT, 0600);
        assert_true(write(file, data, length) == (ssize_t)length &&
                    ftruncate(file, (off_t)length) == 0 && close(file) == 0);
        parts += mark != NULL;
        data += length + (mark != NULL);
        size -= length + (mark != NULL);
    }
    return parts;
}

bool check_verdict(bool good, const problem *trouble)
{
    assert_int_equal(good, !has_error(trouble));
    bool named = good;
    for (size_t i = 0; i < saved_count; i++)
        named = named || strstr(trouble->error, saved_names[i]);
    if (!named)
        fail_msg("%s", trouble->error);
    return good;
}

sink *discarding_sink(void)
{
    static sink out;
    if (out.descriptor == 0)
        out.descriptor = open("/dev/null", O_WRONLY);
    return &out;
}

void mesh_and_audit(const ptm_mesh_input *input, ptm_mesh_options options)
{
    options.size = sizeof options;
    options.threads = 1;
    options.max_vertices = input->point_count + 300;
    options.flags |= PTM_MESH_NEIGHBOURS | PTM_MESH_EDGES;
    ptm_mesh *mesh;
    const ptm_status status = ptm_triangulate(input, &options, &mesh);
    if (status == PTM_INVALID)
        return;
    assert_ok(status);
    audit_mesh(mesh, options);
    mesh_writer *const writers[] = {mesh_write_node,  mesh_write_ele, mesh_write_poly,
                                    mesh_write_edge,  mesh_write_vtk, mesh_write_gmsh,
                                    mesh_write_neigh, mesh_write_svg};
    const mesh_view view = {.mesh = mesh, .input = input, .title = "mesh"};
    writers[mesh->triangle_count % COUNT_OF(writers)](&view, discarding_sink());
    ptm_mesh_destroy(mesh);
}
