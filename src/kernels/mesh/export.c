/*
 * From the working mesh to the result's plain arrays. The working triangles are the largest array,
 * so they are given back as soon as they are read, and the result takes their memory.
 */
#include "kernels/mesh/export.h"

#include "kernels/mesh/features.h"
#include "kernels/mesh/quality.h"
#include "kernels/mesh/triangulate/adopt.h"

typedef struct tally {
    uint32_t triangles; /* In the block; then, before it. */
    uint64_t skinny;
    double least_squared_sine;
    index_list fixed_sides; /* One for each edge. */
} tally;

typedef struct exporter {
    triangulation *mesh;
    tally *tallies;
    uint32_t *number_of_vertex;
    uint32_t *number_of_point; /* Only if unused ones are dropped. */
    uint32_t *number_of_slot;  /* Only if neighbours are wanted. */
    size_t first_slot;         /* Of those that are being exported. */
} exporter;

static ptm_status tally_block(block part, void *arg)
{
    const exporter *const work = arg;
    const triangulation *const mesh = work->mesh;
    const criteria wanted = ptm_mesh_criteria(mesh);
    tally sum = {.least_squared_sine = 1};
    bool good = true;
    for (uint32_t slot = (uint32_t)part.begin; slot < part.end; slot++) {
        const triangle *const one = &mesh->triangles[slot];
        prefetch_ahead(mesh, slot, part.end);
        if (!is_alive(one->links.generation))
            continue;
        const shape form = shape_in(mesh, one);
        const double squared_area = form.doubled_area * form.doubled_area;
        sum.triangles++;
        sum.skinny += is_skinny(&wanted, &form);
        if (squared_area < sum.least_squared_sine * longer_product(&form))
            sum.least_squared_sine = squared_area / longer_product(&form);
        for (uint32_t side = 0; side < 3; side++)
            if (one->links.across[side] & FIXED && slot_of(one->links.across[side]) > slot)
                good = good && list_add(&sum.fixed_sides, side_of(slot, side));
    }
    work->tallies[part.index] = sum;
    return good ? PTM_OK : out_of_memory();
}

static void add_up(const exporter *work, size_t blocks)
{
    ptm_mesh *const result = work->mesh->result;
    double least = 1;
    for (tally *one = work->tallies; one != work->tallies + blocks; one++) {
        const uint32_t count = one->triangles;
        one->triangles = (uint32_t)result->triangle_count;
        result->triangle_count += count;
        result->below_angle += one->skinny;
        result->segment_count += one->fixed_sides.count;
        least = LESSER(least, one->least_squared_sine);
    }
    result->min_angle = asin(sqrt(least)) / radians(1);
}

static int32_t marker_of_edge(const triangulation *mesh, side_id side)
{
    if (!(link_of(mesh->triangles, side) & FIXED))
        return 0;
    if (!mesh->input.segment_markers)
        return link_of(mesh->triangles, side) == BORDER;
    return ptm_mesh_feature_under(mesh, tail_of(mesh->triangles, side),
                                  head_of(mesh->triangles, side))
        ->marker;
}

static void put_edge(const exporter *work, side_id side, uint32_t *ends, int32_t *marker)
{
    ends[0] = work->number_of_vertex[tail_of(work->mesh->triangles, side)];
    ends[1] = work->number_of_vertex[head_of(work->mesh->triangles, side)];
    *marker = marker_of_edge(work->mesh, side);
}

/* A marker that the input gave to a segment goes before the 1 that the border gets. */
static ptm_status export_segments(const exporter *work, size_t blocks, int32_t *point_markers)
{
    ptm_mesh *const result = work->mesh->result;
    uint32_t *ends = pages_alloc(result->segment_count, 2 * sizeof *ends);
    int32_t *marker = pages_alloc(result->segment_count, sizeof *marker);
    result->segments = ends;
    result->segment_markers = marker;
    if (!ends || !marker)
        return out_of_memory();
    for (const tally *one = work->tallies; one != work->tallies + blocks; one++) {
        for (size_t i = 0; i < one->fixed_sides.count; i++, ends += 2, marker++) {
            put_edge(work, one->fixed_sides.items[i], ends, marker);
            result->border_count +=
                link_of(work->mesh->triangles, one->fixed_sides.items[i]) == BORDER;
            for (size_t end = 0; end < 2 && *marker != 0; end++)
                if (point_markers[ends[end]] == 0 || point_markers[ends[end]] == 1)
                    point_markers[ends[end]] = *marker;
        }
    }
    return PTM_OK;
}

/*
 * Where segments meet without ending, the first that has a marker counts. Only an edge of the
 * domain is a feature, so its ends are never dropped.
 */
static ptm_status mark_crossings(const exporter *work, int32_t *point_markers)
{
    const triangulation *const mesh = work->mesh;
    if (!mesh->input.segment_markers || mesh->result->split_segments == 0)
        return PTM_OK;
    /* For each vertex, the complement of that segment above its marker, so that 0 is none. */
    uint64_t *const first = pages_alloc(mesh->first_added, sizeof *first);
    if (!first)
        return out_of_memory();
    FOR_EACH (record, mesh->edges.records.items, mesh->edges.records.count) {
        const uint64_t claim = (uint64_t)~record->segment << 32 | (uint32_t)record->marker;
        const uint32_t ends[2] = {(uint32_t)(record->key >> 32), (uint32_t)record->key};
        for (size_t i = 0; i < 2 && record->feature != 0 && record->marker != 0; i++)
            first[ends[i]] = GREATER(first[ends[i]], claim);
    }
    for (uint32_t vertex = 0; vertex < mesh->first_added; vertex++)
        if (first[vertex] != 0)
            point_markers[work->number_of_vertex[vertex]] = (int32_t)(uint32_t)first[vertex];
    pages_free(first);
    return PTM_OK;
}

/* Backwards, so that the first segment at a corner has the last word, whatever the slots' order. */
static void mark_corners(const exporter *work, int32_t *point_markers)
{
    const ptm_mesh_input *const input = &work->mesh->input;
    for (size_t end = input->segment_markers ? 2 * input->segment_count : 0; end-- > 0;) {
        const uint32_t number = work->number_of_vertex[work->mesh->vertex_of[input->segments[end]]];
        if (number != NONE && point_markers[number] != 0 && input->segment_markers[end / 2] != 0)
            point_markers[number] = input->segment_markers[end / 2];
    }
}

static ptm_status number_given_block(block part, void *arg)
{
    const exporter *const work = arg;
    for (size_t vertex = part.begin; vertex < part.end; vertex++) {
        const uint32_t point = work->mesh->point_of[vertex];
        work->number_of_vertex[vertex] =
            work->number_of_point ? work->number_of_point[point] : point;
    }
    return PTM_OK;
}

/* Leaves in `number_of_vertex` whether each is used. Returns how many points of the input are. */
static uint32_t number_used_points(const exporter *work)
{
    const triangulation *const mesh = work->mesh;
    for (uint32_t slot = 0; slot < mesh->triangle_count; slot++)
        for (size_t i = 0; i < 3 && is_alive(mesh->triangles[slot].links.generation); i++)
            work->number_of_vertex[mesh->triangles[slot].corner[i]] = true;
    uint32_t count = 0;
    for (uint32_t point = 0; point < mesh->input.point_count; point++) {
        const uint32_t vertex = mesh->vertex_of[point];
        work->number_of_point[point] =
            work->number_of_vertex[vertex] && mesh->point_of[vertex] == point ? count++ : NONE;
    }
    return count;
}

/* Numbers the points of the input first. With PTM_MESH_DROP_UNUSED, unused ones get NONE. */
static ptm_status number_vertices(exporter *work)
{
    const triangulation *const mesh = work->mesh;
    const bool drop = has_flag(mesh, PTM_MESH_DROP_UNUSED);
    uint32_t *const numbers = work->number_of_vertex;
    if (drop && !(work->number_of_point = pages_alloc(mesh->input.point_count, sizeof(uint32_t))))
        return out_of_memory();
    uint32_t count = drop ? number_used_points(work) : (uint32_t)mesh->input.point_count;
    for (size_t vertex = mesh->input.point_count; vertex < mesh->point_count; vertex++) {
        const bool used = vertex < mesh->first_added ? !drop || numbers[vertex]
                                                     : mesh->origins[vertex].strain != 0;
        numbers[vertex] = used ? count++ : NONE;
    }
    mesh->result->point_count = count;
    return for_blocks(mesh->workers, mesh->input.point_count, BLOCK_SIZE, number_given_block, work);
}

/* The first items are the input's points, and the rest are vertices. */
static ptm_status export_point_block(block part, void *arg)
{
    const exporter *const work = arg;
    const triangulation *const mesh = work->mesh;
    const ptm_mesh_input *const input = &mesh->input;
    const ptm_mesh *const result = mesh->result;
    const size_t width = input->point_attribute_count;
    for (size_t i = part.begin; i < part.end; i++) {
        const bool given = i < input->point_count;
        const size_t number = !given                  ? work->number_of_vertex[i]
                              : work->number_of_point ? work->number_of_point[i]
                                                      : i;
        if (number == NONE)
            continue;
        ((ptm_point *)result->points)[number] = !given ? mesh->points[i]
                                                : mesh->has_moved_points
                                                    ? mesh->points[mesh->vertex_of[i]]
                                                    : input->points[i];
        if (width != 0)
            memcpy((double *)result->point_attributes + number * width,
                   (given ? input->point_attributes : mesh->attributes) + i * width,
                   width * sizeof(double));
        if (given && input->point_markers && input->point_markers[i] != 0)
            ((int32_t *)result->point_markers)[number] = input->point_markers[i];
    }
    return PTM_OK;
}

static ptm_status export_segments_and_markers(const exporter *work, size_t blocks)
{
    ptm_mesh *const result = work->mesh->result;
    int32_t *const markers = pages_alloc(result->point_count, sizeof *markers);
    if (!(result->point_markers = markers))
        return out_of_memory();
    TRY(export_segments(work, blocks, markers));
    TRY(mark_crossings(work, markers));
    mark_corners(work, markers);
    return PTM_OK;
}

static ptm_status export_points(exporter *work)
{
    const triangulation *const mesh = work->mesh;
    ptm_mesh *const result = mesh->result;
    const size_t width = result->point_attribute_count = mesh->input.point_attribute_count;
    result->points = pages_alloc(result->point_count, sizeof *result->points);
    result->point_attributes = pages_alloc(result->point_count, width * sizeof(double));
    if (!result->points || !result->point_attributes)
        return out_of_memory();
    return for_blocks(mesh->workers, mesh->point_count, BLOCK_SIZE, export_point_block, work);
}

static void put_attributes(const triangulation *mesh, uint32_t label, double *row)
{
    const ptm_mesh_input *const input = &mesh->input;
    const size_t width = input->triangle_attribute_count;
    if (width != 0)
        memcpy(row, input->triangle_attributes + source_of(mesh, label) * width,
               width * sizeof *row);
    else if (label != NONE)
        *row = input->ring_count ? input->rings[label].attribute : input->regions[label].attribute;
}

static ptm_status export_block(block part, void *arg)
{
    const exporter *const work = arg;
    const triangulation *const mesh = work->mesh;
    const size_t width = mesh->result->triangle_attribute_count;
    const size_t begin = work->first_slot + part.begin, end = work->first_slot + part.end;
    size_t number = work->tallies[begin / BLOCK_SIZE].triangles;
    for (size_t slot = begin; slot < end; slot++) {
        const triangle *const one = &mesh->triangles[slot];
        if (!is_alive(one->links.generation))
            continue;
        for (size_t i = 0; i < 3; i++)
            ((uint32_t *)mesh->result->triangles)[3 * number + i] =
                work->number_of_vertex[one->corner[i]];
        if (width != 0)
            put_attributes(mesh, one->label,
                           (double *)mesh->result->triangle_attributes + number * width);
        if (work->number_of_slot)
            work->number_of_slot[slot] = (uint32_t)number;
        number++;
    }
    return PTM_OK;
}

static ptm_status export_neighbours(const exporter *work)
{
    const triangulation *const mesh = work->mesh;
    uint32_t *next = pages_alloc(mesh->result->triangle_count, 3 * sizeof *next);
    if (!(mesh->result->neighbours = next))
        return out_of_memory();
    for (const triangle *one = mesh->triangles; one != mesh->triangles + mesh->triangle_count;
         one++)
        for (size_t side = 0; side < 3 && is_alive(one->links.generation); side++)
            *next++ = one->links.across[side] == BORDER
                          ? PTM_NO_NEIGHBOUR
                          : work->number_of_slot[slot_of(one->links.across[side])];
    return PTM_OK;
}

/* In the order of their first sides, and with that triangle on the left: the duals rely on it. */
static ptm_status export_edges(const exporter *work)
{
    const triangulation *const mesh = work->mesh;
    ptm_mesh *const result = mesh->result;
    const size_t most = (3 * result->triangle_count + result->segment_count) / 2;
    uint32_t *const ends = pages_alloc(most, 2 * sizeof *ends);
    int32_t *const markers = pages_alloc(most, sizeof *markers);
    result->edges = ends;
    result->edge_markers = markers;
    if (!ends || !markers)
        return out_of_memory();
    for (uint32_t slot = 0; slot < mesh->triangle_count; slot++) {
        for (uint32_t side = 0; side < 3 && is_alive(mesh->triangles[slot].links.generation);
             side++) {
            if (slot_of(mesh->triangles[slot].links.across[side]) < slot)
                continue;
            put_edge(work, side_of(slot, side), ends + 2 * result->edge_count,
                     markers + result->edge_count);
            result->edge_count++;
        }
    }
    return PTM_OK;
}

/* In up to eight waves, after each of which its slots are given back, unless neighbours need them.
 */
static ptm_status export_triangles(exporter *work, size_t blocks)
{
    enum { MOST_WAVES = 8, LEAST_BLOCKS_A_WAVE = 8 };
    const triangulation *const mesh = work->mesh;
    ptm_mesh *const result = mesh->result;
    const bool has_neighbours = has_flag(mesh, PTM_MESH_NEIGHBOURS);
    result->triangle_attribute_count = mesh->input.region_count || mesh->input.ring_count
                                           ? 1
                                           : mesh->input.triangle_attribute_count;
    result->triangles = pages_alloc(result->triangle_count, 3 * sizeof *result->triangles);
    result->triangle_attributes =
        pages_alloc(result->triangle_count, result->triangle_attribute_count * sizeof(double));
    if (!result->triangles || !result->triangle_attributes ||
        (has_neighbours &&
         !(work->number_of_slot = pages_alloc(mesh->triangle_count, sizeof(uint32_t)))))
        return out_of_memory();
    const size_t wave = BLOCK_SIZE * GREATER(block_count(blocks, MOST_WAVES), LEAST_BLOCKS_A_WAVE);
    for (size_t begin = 0; begin < mesh->triangle_count; begin += wave) {
        const size_t end = LESSER(begin + wave, mesh->triangle_count);
        work->first_slot = begin;
        TRY(for_blocks(mesh->workers, end - begin, BLOCK_SIZE, export_block, work));
        if (!has_neighbours)
            pages_discard(mesh->triangles, begin * sizeof(triangle), end * sizeof(triangle));
    }
    return has_neighbours ? export_neighbours(work) : PTM_OK;
}

static ptm_status export_all(exporter *work, size_t blocks)
{
    triangulation *const mesh = work->mesh;
    TRY(for_blocks(mesh->workers, mesh->triangle_count, BLOCK_SIZE, tally_block, work));
    add_up(work, blocks);
    TRY(number_vertices(work));
    TRY(export_segments_and_markers(work, blocks));
    if (has_flag(mesh, PTM_MESH_EDGES))
        TRY(export_edges(work));
    TRY(export_triangles(work, blocks));
    pages_free(mesh->triangles);
    mesh->triangles = NULL;
    return export_points(work);
}

ptm_status ptm_mesh_export(triangulation *mesh)
{
    if (mesh->input.triangle_count != 0)
        TRY(ptm_mesh_restore_order(mesh));
    const size_t blocks = block_count(mesh->triangle_count, BLOCK_SIZE);
    exporter work = {.mesh = mesh,
                     .tallies = calloc(blocks, sizeof(tally)),
                     .number_of_vertex = pages_alloc(mesh->point_count, sizeof(uint32_t))};
    const ptm_status status =
        work.tallies && work.number_of_vertex ? export_all(&work, blocks) : out_of_memory();
    for (size_t i = 0; work.tallies && i < blocks; i++)
        free(work.tallies[i].fixed_sides.items);
    free(work.tallies);
    pages_free(work.number_of_vertex);
    pages_free(work.number_of_slot);
    pages_free(work.number_of_point);
    return status;
}
