/*
 * Privatizing whole parts of the mesh. The slots are in spatial order, so a run of them is a
 * *subdomain*, which one task refines with plain loads and stores.
 *
 * 1. A task reads and writes only the slots of its subdomain, and new ones that it was granted.
 * 2. A plan that meets a link to any other slot is given up, and its triangle waits for the rounds.
 *    So a triangle that has a foreign neighbour is not replaced, and no link to it goes stale.
 * 3. By 2, a link to a new slot is one that the subdomain has made itself.
 *
 * The work goes in passes, and new slots are granted only between them. So the result depends on
 * the number of subdomains, and not on which thread runs which, or when.
 */
#include "kernels/mesh/refine/subdomains.h"

#include "kernels/mesh/refine/pool.h"
#include "kernels/mesh/refine/task.h"

/*
 * More subdomains even out the work, and fewer have shorter interfaces. So a thread gets up to
 * EACH_THREAD, but more than one only if they are of ample size. Sizes are in slots.
 */
enum { EACH_THREAD = 4, LEAST_SIZE = 8192, AMPLE_SIZE = 16384 };

/* A deterministic mesh is cut as if for this many threads, or for one to each million slots. */
enum { SUPPOSED_THREADS = 4, SUPPOSED_SHARE = 1 << 20 };

/* Under a limit on size, each slot may be the start of many triangles. */
enum { SLOTS_A_GROWING_SCAN = 256 };

/* In vertices. A fan is built before its cavity is freed, which takes a few slots more. */
enum { LEAST_GRANT = 128, MOST_GROWTH = 8, SPARE_FOR_FANS = 16 };

typedef struct subdomain {
    _Alignas(UNSHARED) own_slots own;
    uint32_t scanned;
    uint32_t replaced; /* Of its first triangles, by a sample. */
    uint32_t granted;  /* Vertices, in all. */
    slot_pool pool;
    bad_list deferred;
    bad_list at_interface;
} subdomain;

typedef struct partition {
    refinement *shared;
    subdomain *parts;
    uint32_t count;
    uint32_t least_busy; /* With fewer, the rounds share out the work better. */
    uint32_t slots_a_scan;
    uint64_t *busy; /* The numbers of the subdomains that have work left. */
    uint32_t busy_count;
    bool is_closing; /* This pass only finds what is still bad. */
} partition;

static bool is_busy(const subdomain *part)
{
    return part->scanned < part->own.count || part->deferred.count > 0;
}

/* A worker takes on a subdomain's state for a task, and then its own again. */
static void exchange_state(refiner *worker, subdomain *part)
{
    const subdomain held = *part;
    part->own = worker->own;
    part->pool = worker->pool;
    part->deferred = worker->deferred;
    part->at_interface = worker->at_interface;
    worker->own = held.own;
    worker->pool = held.pool;
    worker->deferred = held.deferred;
    worker->at_interface = held.at_interface;
}

static ptm_status refine_part(const partition *cut, refiner *worker, uint32_t *scanned)
{
    for (worker->starved = cut->is_closing; cut->is_closing || !worker->starved;) {
        const uint32_t begin = worker->own.first + *scanned;
        const uint32_t length = LESSER(cut->slots_a_scan, worker->own.count - *scanned);
        const size_t waiting = cut->is_closing ? 0 : worker->deferred.count;
        if (ptm_stop_requested(worker->mesh->options.stop))
            return fail_plainly(PTM_STOPPED);
        if (waiting > 0) {
            /* They are all queued before any is deferred again. */
            worker->deferred.count = 0;
            TRY(ptm_mesh_refine_listed(worker, worker->deferred.items, waiting));
        } else if (length > 0) {
            *scanned += length;
            TRY(ptm_mesh_refine_slots(worker, begin, begin + length));
        } else {
            break;
        }
    }
    return PTM_OK;
}

static uint32_t count_replaced(const triangulation *mesh, own_slots own)
{
    enum { SAMPLES = 256 };
    const uint32_t stride = own.count / SAMPLES;
    uint32_t replaced = 0;
    for (uint32_t i = 0; i < SAMPLES; i++)
        replaced += mesh->triangles[own.first + i * stride].links.generation != FIRST_GENERATION;
    return replaced * stride;
}

static ptm_status run_task(ptm_worker *thread, uint64_t number, void *arg)
{
    const partition *const cut = arg;
    refiner *const worker = &cut->shared->workers[ptm_worker_index(thread)];
    subdomain *const part = &cut->parts[number];
    exchange_state(worker, part);
    const ptm_status status = refine_part(cut, worker, &part->scanned);
    exchange_state(worker, part);
    worker->starved = false;
    part->replaced = count_replaced(worker->mesh, part->own);
    return status;
}

/* What the rest would need at the rate so far. Slots that it does not use stay empty. */
static uint32_t next_grant(const partition *cut, const subdomain *part)
{
    if (part->granted == 0)
        return LEAST_GRANT + part->own.count / 64;
    /* Under a limit on size, refinement spreads far ahead of the scan. */
    const uint64_t done =
        GREATER(part->scanned - LESSER(cut->slots_a_scan, part->scanned) / 2, part->replaced);
    const uint64_t rest = part->granted * (part->own.count - done) / done;
    const uint64_t wanted = GREATER(rest - rest / 8, part->granted / 16);
    return LEAST_GRANT + (uint32_t)LESSER(wanted, (uint64_t)MOST_GROWTH * part->granted);
}

/* Gives each busy subdomain slots for one more pass, or else closes. */
static ptm_status grant_slots(partition *cut)
{
    refinement *const shared = cut->shared;
    triangulation *const mesh = shared->mesh;
    uint64_t room = 0;
    FOR_EACH (number, cut->busy, cut->busy_count)
        room += next_grant(cut, &cut->parts[*number]) + SPARE_FOR_FANS;
    cut->is_closing = cut->busy_count < cut->least_busy ||
                      mesh->point_count + room > budget_of(mesh) + shared->forfeited;
    if (cut->is_closing)
        return PTM_OK;
    TRY(ptm_mesh_make_room(shared, room, false));
    if (mesh->triangle_count + 2 * room > mesh->triangle_capacity)
        return out_of_memory();
    FOR_EACH (number, cut->busy, cut->busy_count) {
        subdomain *const part = &cut->parts[*number];
        const uint32_t grant = next_grant(cut, part);
        shared->forfeited += ptm_mesh_forfeit_vertices(mesh, &part->pool);
        part->granted += grant;
        part->pool.next_vertex = mesh->point_count;
        part->pool.vertex_end = mesh->point_count += grant;
        part->pool.next_triangle = mesh->triangle_count;
        part->pool.triangle_end = mesh->triangle_count += 2 * (grant + SPARE_FOR_FANS);
    }
    return PTM_OK;
}

static ptm_status run_passes(partition *cut)
{
    while (!cut->is_closing) {
        cut->busy_count = 0;
        for (uint32_t i = 0; i < cut->count; i++)
            if (is_busy(&cut->parts[i]))
                cut->busy[cut->busy_count++] = i;
        if (cut->busy_count == 0)
            break;
        TRY(grant_slots(cut));
        const ptm_tasks tasks = {run_task, cut, cut->busy_count, cut->busy};
        TRY(ptm_mesh_run_tasks(cut->shared, &tasks, cut->shared->mesh->options.threads));
    }
    return PTM_OK;
}

/* They stay in their order, which is nearly spatial. Sorting them would keep all other threads
 * idle. */
static ptm_status hand_over(const partition *cut)
{
    refinement *const shared = cut->shared;
    size_t total = 0;
    FOR_EACH (part, cut->parts, cut->count)
        total += part->deferred.count + part->at_interface.count;
    if (!(shared->round = pages_alloc(total, sizeof *shared->round)))
        return out_of_memory();
    shared->round_count = 0;
    FOR_EACH (part, cut->parts, cut->count) {
        FOR_EACH (item, part->deferred.items, part->deferred.count)
            shared->round[shared->round_count++] = *item;
        FOR_EACH (item, part->at_interface.items, part->at_interface.count)
            shared->round[shared->round_count++] = *item;
    }
    return PTM_OK;
}

uint64_t ptm_mesh_least_to_divide(const triangulation *mesh)
{
    const uint32_t threads = has_flag(mesh, PTM_MESH_DETERMINISTIC) ? 1 : mesh->options.threads;
    return (uint64_t)LEAST_SIZE * GREATER(threads, 2);
}

ptm_status ptm_mesh_refine_subdomains(refinement *shared)
{
    const triangulation *const mesh = shared->mesh;
    const uint32_t slots = shared->first_slots;
    const bool is_deterministic = has_flag(mesh, PTM_MESH_DETERMINISTIC);
    const uint32_t threads = is_deterministic
                                 ? GREATER(slots / SUPPOSED_SHARE, (uint32_t)SUPPOSED_THREADS)
                                 : mesh->options.threads;
    const uint32_t each = LESSER(GREATER(slots / threads / AMPLE_SIZE, 1), (uint32_t)EACH_THREAD);
    const uint32_t count = threads == 1 ? 1 : threads * each;
    partition cut = {.shared = shared,
                     .parts = calloc_unshared(count, sizeof *cut.parts),
                     .count = count,
                     .least_busy = is_deterministic ? 1 : threads,
                     .slots_a_scan =
                         mesh->least_vertices > slots ? SLOTS_A_GROWING_SCAN : SLOTS_A_SCAN,
                     .busy = calloc(count, sizeof *cut.busy)};
    for (uint64_t i = 0; cut.parts && i < count; i++) {
        const uint32_t first = (uint32_t)(slots * i / count);
        cut.parts[i].own = (own_slots){first, (uint32_t)(slots * (i + 1) / count) - first, slots};
    }
    shared->kept_apart = BY_SUBDOMAIN;
    ptm_status status = cut.parts && cut.busy ? run_passes(&cut) : out_of_memory();
    if (status == PTM_OK)
        status = hand_over(&cut);
    FOR_EACH (part, cut.parts, count) {
        ptm_mesh_release_pool(shared, &part->pool);
        free(part->deferred.items);
        free(part->at_interface.items);
    }
    free_aligned(cut.parts);
    free(cut.busy);
    return status;
}
