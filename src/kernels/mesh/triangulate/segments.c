/*
 * Putting segments in, and repairing them on the way.
 *
 * A piece that passes within the tolerance of a vertex is bent through it. Where two cross, the
 * earlier one is taken out again, the crossing becomes a vertex like any other (so it may merge),
 * and both are put back through it. The triangulation is constrained Delaunay after every step, so
 * rounding can move a segment a little but can never break the structure.
 */
#include "kernels/mesh/triangulate/segments.h"

#include "kernels/mesh/check.h"
#include "kernels/mesh/triangulate/corridor.h"
#include "kernels/mesh/triangulate/delaunay.h"
#include "kernels/mesh/triangulate/flip.h"
#include "kernels/mesh/vertices.h"

/* Repairs of one given segment, over the vertices that there are, before it counts as hopeless. */
enum { STEPS_PER_VERTEX = 64 };

static bool push_piece(builder *work, piece part)
{
    if (part.from == part.to)
        return true;
    if (!RESERVE(work->pieces, work->piece_capacity, work->piece_count + 1))
        return false;
    work->pieces[work->piece_count++] = part;
    return true;
}

static ptm_status bend_through(builder *work, piece part, uint32_t vertex)
{
    if (part.segment != NONE && vertex != part.from && vertex != part.to &&
        !work->was_split[part.segment]) {
        work->was_split[part.segment] = true;
        work->mesh->result->split_segments++;
    }
    piece first = part, second = part;
    first.to = second.from = vertex;
    return push_piece(work, second) && push_piece(work, first) ? PTM_OK : out_of_memory();
}

static void given_ends(const triangulation *mesh, piece part, ptm_point ends[2])
{
    const uint32_t *const given =
        part.segment == NONE ? NULL : mesh->input.segments + 2 * (size_t)part.segment;
    ends[0] = mesh->points[given ? mesh->vertex_of[given[0]] : part.from];
    ends[1] = mesh->points[given ? mesh->vertex_of[given[1]] : part.to];
}

/* Both halves must be shorter than the piece, or bending might never end. */
static bool is_beside(const triangulation *mesh, piece part, ptm_point point)
{
    const ptm_point from = mesh->points[part.from], to = mesh->points[part.to];
    if (dot(vector(point, from), vector(point, to)) >= 0 ||
        distance_to_line(from, to, point) > mesh->tolerance)
        return false;
    /* Bend after bend must not carry the segment away from where it was given. */
    ptm_point ends[2];
    given_ends(mesh, part, ends);
    return distance_to_line(ends[0], ends[1], point) <= 2 * mesh->tolerance;
}

static bool passes(const triangulation *mesh, piece part, uint32_t vertex)
{
    return vertex != GHOST && is_beside(mesh, part, mesh->points[vertex]);
}

static ptm_status fix_edge(builder *work, piece part, side_id side)
{
    triangulation *const mesh = work->mesh;
    const uint32_t link = link_of(mesh->triangles, side);
    edge_record *const record = ptm_edge_add(&mesh->edges, part.from, part.to);
    if (!record)
        return out_of_memory();
    if (!(link & FIXED))
        *record = (edge_record){.key = record->key, .segment = part.segment, .fixed = true};
    else if (part.segment != NONE)
        mesh->result->doubled_segments++;
    if (record->marker == 0)
        record->marker = part.marker;
    record->winding += part.from < part.to ? part.winding : -part.winding;
    link_sides(mesh->triangles, side, link | FIXED);
    return PTM_OK;
}

static piece piece_on(const triangulation *mesh, uint32_t a, uint32_t b)
{
    const edge_record *const record = ptm_edge_find(&mesh->edges, a, b);
    return (piece){LESSER(a, b), GREATER(a, b), record->segment, record->marker, record->winding};
}

static bool free_edge(builder *work, side_id side)
{
    triangle *const all = work->mesh->triangles;
    ptm_edge_find(&work->mesh->edges, tail_of(all, side), head_of(all, side))->fixed = false;
    link_sides(all, side, link_of(all, side) & ~FIXED);
    work->stack.count = 0;
    return list_add(&work->stack, side & ~FIXED) &&
           ptm_mesh_legalize(work->mesh, &work->stack, work->fans);
}

static ptm_status make_room(builder *work)
{
    triangulation *const mesh = work->mesh;
    if (mesh->point_count == PTM_MESH_MAX_VERTICES)
        return ptm_fail(PTM_INVALID, "the segments cross more than %d times",
                        PTM_MESH_MAX_VERTICES);
    if (mesh->point_count == mesh->point_capacity)
        TRY(ptm_mesh_reserve_vertices(mesh, 2 * mesh->point_capacity));
    if (mesh->triangle_count + 2 > mesh->triangle_capacity) {
        if (!pages_grow(&mesh->triangles, mesh->triangle_count, 2 * (size_t)mesh->triangle_capacity,
                        sizeof(triangle)))
            return out_of_memory();
        mesh->triangle_capacity *= 2;
    }
    return RESERVE(work->fans, work->fan_capacity, (size_t)mesh->point_count + 1) ? PTM_OK
                                                                                  : out_of_memory();
}

/* A segment on the boundary that runs through `point`, give or take the tolerance. */
static const boundary_edge *find_third_segment(const builder *work, ptm_point point)
{
    const triangulation *const mesh = work->mesh;
    for (const boundary_edge *edge = work->boundary.items;
         edge != work->boundary.items + work->boundary.count; edge++)
        if (edge->outer & FIXED &&
            (turn(mesh->points[edge->tail], mesh->points[edge->head], point) <= 0 ||
             is_beside(mesh, piece_on(mesh, edge->tail, edge->head), point)))
            return edge;
    return NULL;
}

/*
 * Finds or adds the vertex at `point`. Segments that must bend through it are taken out and queued.
 */
static ptm_status vertex_at(builder *work, ptm_point point, uint32_t *vertex)
{
    triangulation *const mesh = work->mesh;
    TRY(make_room(work));
    for (;;) {
        if (!ptm_build_find_cavity(work, point))
            return out_of_memory();
        if ((*vertex = ptm_build_near_vertex(work, point)) != NONE)
            return PTM_OK;
        const boundary_edge *const third = find_third_segment(work, point);
        if (!third)
            break;
        if (!push_piece(work, piece_on(mesh, third->tail, third->head)) ||
            !free_edge(work, third->outer))
            return out_of_memory();
    }
    mesh->points[ *vertex = mesh->point_count++] = point;
    mesh->result->crossings++;
    return ptm_build_fill(work, *vertex) ? PTM_OK : out_of_memory();
}

static ptm_status cross(builder *work, piece part, side_id side)
{
    triangulation *const mesh = work->mesh;
    const piece earlier =
        piece_on(mesh, tail_of(mesh->triangles, side), head_of(mesh->triangles, side));
    const ptm_point from = mesh->points[part.from], to = mesh->points[part.to];
    const ptm_point a = mesh->points[earlier.from], b = mesh->points[earlier.to];
    /* Measured along the shorter one, where rounding moves the crossing least. */
    const bool own = squared_distance(from, to) < squared_distance(a, b);
    const double start = fabs(own ? doubled_area(a, b, from) : doubled_area(from, to, a));
    const double end = fabs(own ? doubled_area(a, b, to) : doubled_area(from, to, b));
    const double share = start > 0 ? start / (start + end) : 0;
    const ptm_point point = own ? along(from, to, share) : along(a, b, share);
    const uint32_t known = mesh->point_count;
    uint32_t vertex;
    work->recent = slot_of(side);
    if (!free_edge(work, side))
        return out_of_memory();
    TRY(vertex_at(work, point, &vertex));
    if (vertex == known)
        ptm_mesh_interpolate(mesh, vertex, (const uint32_t[]){part.from, part.to, part.from},
                             (const double[]){0, share_along(from, to, point), 0});
    TRY(bend_through(work, part, vertex));
    return bend_through(work, earlier, vertex);
}

/* `side` is the first that the piece crosses, and runs from its right to its left. */
static ptm_status walk_corridor(builder *work, piece part, side_id side)
{
    const triangulation *const mesh = work->mesh;
    const triangle *const all = mesh->triangles;
    work->cavity.count = work->boundary.count = work->far_boundary.count = 0;
    bool good = list_add(&work->cavity, slot_of(side)) &&
                boundary_add(&work->boundary, all, side_before(side)) &&
                boundary_add(&work->far_boundary, all, side_after(side));
    for (uint32_t apex = NONE; good && apex != part.to;) {
        const uint32_t link = link_of(all, side);
        if (link & FIXED)
            return cross(work, part, side);
        apex = apex_of(all, link);
        const double way = apex == part.to ? 0
                                           : turn(mesh->points[part.from], mesh->points[part.to],
                                                  mesh->points[apex]);
        if (apex != part.to && (way == 0 || passes(mesh, part, apex)))
            return bend_through(work, part, apex);
        good = list_add(&work->cavity, slot_of(link)) &&
               (way > 0 || boundary_add(&work->boundary, all, side_after(link))) &&
               (way < 0 || boundary_add(&work->far_boundary, all, side_before(link)));
        side = way > 0 ? side_after(link) : side_before(link);
    }
    if (!good || !ptm_build_corridor(work, &side))
        return out_of_memory();
    return fix_edge(work, part, side);
}

/* The side that leaves the piece's start along it, or else next to it on its right. */
static side_id find_departure(const builder *work, piece part, bool *along_it)
{
    const triangle *const all = work->mesh->triangles;
    const ptm_point *const points = work->mesh->points;
    const ptm_point from = points[part.from], to = points[part.to];
    for (side_id side = work->fans[part.from];; side = link_of(all, side_before(side)) & ~FIXED) {
        const uint32_t head = head_of(all, side), apex = apex_of(all, side);
        if (head == GHOST)
            continue;
        const double way = head == part.to ? 0 : turn(from, to, points[head]);
        *along_it = way == 0 && dot(vector(from, to), vector(from, points[head])) > 0;
        if (*along_it ||
            (way < 0 && apex != GHOST && apex != part.to && turn(from, to, points[apex]) > 0))
            return side;
    }
}

static ptm_status insert_piece(builder *work, piece part)
{
    const triangulation *const mesh = work->mesh;
    const triangle *const all = mesh->triangles;
    bool along_it;
    const side_id side = find_departure(work, part, &along_it);
    const uint32_t head = head_of(all, side), apex = apex_of(all, side);
    work->fans[part.from] = side;
    if (head != part.to && (along_it || passes(mesh, part, head)))
        return bend_through(work, part, head);
    if (!(along_it && link_of(all, side) & FIXED)) {
        const uint32_t beyond = along_it ? apex_of(all, link_of(all, side)) : GHOST;
        if (passes(mesh, part, apex) || passes(mesh, part, beyond))
            return bend_through(work, part, passes(mesh, part, apex) ? apex : beyond);
    }
    return along_it ? fix_edge(work, part, side) : walk_corridor(work, part, side_after(side));
}

static ptm_status insert_pieces(builder *work, size_t segment)
{
    const triangulation *const mesh = work->mesh;
    if (ptm_stop_requested(mesh->options.stop))
        return fail_plainly(PTM_STOPPED);
    for (uint64_t steps = 0; work->piece_count > 0; steps++) {
        if (steps > (uint64_t)STEPS_PER_VERTEX * mesh->point_count)
            return ptm_mesh_report_fault(
                mesh, PTM_PART_SEGMENT, segment,
                "is too tangled with others to repair; try a larger tolerance");
        TRY(insert_piece(work, work->pieces[--work->piece_count]));
    }
    return PTM_OK;
}

static ptm_status insert_hull(builder *work)
{
    const triangulation *const mesh = work->mesh;
    for (side_id side = 0; side < side_of(mesh->triangle_count, 0); side++)
        if ((side & 3) != 3 && apex_of(mesh->triangles, side) == GHOST &&
            !push_piece(work, (piece){tail_of(mesh->triangles, side),
                                      head_of(mesh->triangles, side), NONE, 0, 0}))
            return out_of_memory();
    return insert_pieces(work, 0);
}

ptm_status ptm_build_segments(builder *work, bool hull)
{
    triangulation *const mesh = work->mesh;
    const ptm_mesh_input *const input = &mesh->input;
    work->was_split = calloc(input->segment_count + 1, sizeof *work->was_split);
    if (!work->was_split || !RESERVE(work->fans, work->fan_capacity, mesh->point_count))
        return out_of_memory();
    for (uint32_t slot = 0; slot < mesh->triangle_count; slot++)
        for (uint32_t side = 0; side < 3; side++)
            if (tail_of(mesh->triangles, side_of(slot, side)) != GHOST)
                work->fans[tail_of(mesh->triangles, side_of(slot, side))] = side_of(slot, side);
    for (size_t i = 0; i < input->segment_count; i++) {
        const piece whole = {mesh->vertex_of[input->segments[2 * i]],
                             mesh->vertex_of[input->segments[2 * i + 1]], (uint32_t)i,
                             input->segment_markers ? input->segment_markers[i] : 0, 1};
        mesh->result->doubled_segments += whole.from == whole.to;
        if (!push_piece(work, whole))
            return out_of_memory();
        TRY(insert_pieces(work, i));
    }
    return hull ? insert_hull(work) : PTM_OK;
}
