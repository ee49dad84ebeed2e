/*
 * Editing the copper of several nets as one privatizing transaction.
 *
 * Prepare notes every net's copper, brings its own view up to that, and edits the view. Update
 * replaces the nets that were edited. So validate asks two things: that none of those has changed
 * meanwhile, and that no other net has come too near to them. A commit then adds no conflict.
 *
 * Two commits far apart can together cut a zone. Those who rely on zones count again afterwards.
 */
#include "kernels/pcb/wiring/edits.h"

#include "support/failure.h"
#include "support/sort.h"

#include <privtm/privatize.h>

enum { MOST_EDITORS = 16 };

bool ptm_pcb_store_init(copper_store *store, const layout *board, deadline limit)
{
    const size_t nets = board->board.net_count + 1;
    *store = (copper_store){board, calloc(nets, sizeof(net_copper *)), limit,
                            .editor_count = board->options.deterministic
                                                ? LANES
                                                : LESSER(board->options.threads, MOST_EDITORS)};
    store->editors = calloc_unshared(store->editor_count, sizeof *store->editors);
    bool done = store->nets && store->editors;
    for (uint32_t i = 0; done && i < store->editor_count; i++) {
        editor *const own = &store->editors[i];
        own->store = store;
        done = ptm_pcb_wiring_init(&own->view, board) &&
               (own->peeked = calloc(nets, sizeof(net_copper *)));
    }
    return done;
}

void ptm_pcb_store_release(copper_store *store)
{
    FOR_EACH (own, store->editors, store->editor_count) {
        for (net_copper *next; own->made; own->made = next) {
            next = own->made->next;
            free(own->made);
        }
        ptm_pcb_wiring_release(&own->view);
        free((void *)own->peeked);
        free((void *)own->results.items);
    }
    free_aligned(store->editors);
    free((void *)store->nets);
}

/* A peek may end the attempt, so they all come before the view is touched. */
static bool look_at_copper(editor *own, ptm_prep *prep)
{
    const copper_store *const store = own->store;
    const int32_t count = (int32_t)store->board->board.net_count;
    for (int32_t net = 0; net < count; net++)
        own->peeked[net] = prep ? PTM_PEEK(prep, &store->nets[net]) : store->nets[net];
    bool done = ptm_pcb_revert(&own->view);
    for (int32_t net = 0; done && net < count; net++)
        done = own->peeked[net] == own->view.seen[net] ||
               ptm_pcb_show_copper(&own->view, net, own->peeked[net]);
    return done;
}

static bool copy_results(editor *own)
{
    const wiring *const view = &own->view;
    FOR_EACH (net, view->edited.items, view->edited.count) {
        net_copper *const made = malloc(sizeof *made + view->nets[*net].count * sizeof(piece));
        if (!made)
            return false;
        *made = (net_copper){own->made, EMPTY_BOX, 0};
        own->made = made;
        FOR_WIRES (wire, view, (int32_t)*net) {
            made->bounds = box_union(made->bounds, box_of(wire));
            made->pieces[made->count++] = *wire;
        }
        if (!APPEND(own->results, made))
            return false;
    }
    return true;
}

static void prepare(ptm_prep *prep, void *arg)
{
    editor *const own = arg;
    own->results.count = 0;
    own->failed = !(look_at_copper(own, prep) &&
                    own->store->edit(&own->view, own->task, own->store->arg) && copy_results(own));
    own->results.count = own->failed ? 0 : own->results.count;
}

typedef struct intrusion {
    const wiring *view;
    const piece *theirs;
} intrusion;

static bool is_intruded_on(const piece *found, void *arg)
{
    const intrusion *const own = arg;
    return own->view->is_edited[found->net] && violates(own->view->board, found, own->theirs);
}

static bool comes_too_near(const editor *own, const net_copper *other)
{
    const int32_t reach = own->view.board->reach;
    bool is_near = false;
    FOR_EACH (ours, own->results.items, other ? own->results.count : 0)
        is_near |= boxes_meet(box_grown((*ours)->bounds, reach), other->bounds);
    for (size_t i = 0; is_near && i < other->count; i++)
        if (ptm_pcb_index_visit(&own->view.index, &other->pieces[i], reach, is_intruded_on,
                                &(intrusion){&own->view, &other->pieces[i]}))
            return true;
    return false;
}

static bool validate(ptm_tx *tx, void *arg)
{
    const editor *const own = arg;
    for (size_t net = 0; own->results.count && net < own->view.board->board.net_count; net++) {
        const net_copper *const now = PTM_LOAD(tx, &own->store->nets[net]);
        if (now != own->view.seen[net] && (own->view.is_edited[net] || comes_too_near(own, now)))
            return false;
    }
    return true;
}

static void update(ptm_tx *tx, void *arg)
{
    const editor *const own = arg;
    for (size_t i = 0; i < own->results.count; i++)
        PTM_STORE(tx, &own->store->nets[own->view.edited.items[i]], own->results.items[i]);
}

static const ptm_steps steps = {prepare, validate, update};

static void update_alone(const editor *own)
{
    for (size_t i = 0; i < own->results.count; i++)
        own->store->nets[own->view.edited.items[i]] = own->results.items[i];
}

/* Nested in a transaction, prepare's peeks are loads. */
static void run_whole(ptm_tx *tx, void *arg)
{
    const editor *const own = arg;
    const ptm_status status = ptm_privatize(own->view.board->options.domain, &steps, arg);
    if (status != PTM_OK)
        ptm_give_up(tx, status);
}

/* The view already shows what was committed. */
static ptm_status finish_task(ptm_worker *thread, ptm_status status, void *arg)
{
    editor *const own = arg;
    (void)thread;
    if (status != PTM_OK || own->failed)
        return status != PTM_OK ? status : out_of_memory();
    for (size_t i = 0; i < own->results.count; i++) {
        own->view.seen[own->view.edited.items[i]] = own->results.items[i];
        own->view.is_edited[own->view.edited.items[i]] = false;
    }
    own->view.edited.count = 0;
    return PTM_OK;
}

static ptm_status run_task(ptm_worker *thread, uint64_t task, void *arg)
{
    const copper_store *const store = arg;
    const ptm_pcb_options *const options = &store->board->options;
    editor *const own = &store->editors[ptm_worker_index(thread)];
    own->task = task;
    if (options->mode == PTM_MODE_PRIVATIZING) {
        ptm_submit(thread, &steps, own, finish_task);
        return PTM_OK;
    }
    if (options->mode == PTM_MODE_WHOLE)
        return finish_task(thread, ptm_atomic(options->domain, run_whole, own), own);
    prepare(NULL, own);
    update_alone(own);
    return finish_task(thread, PTM_OK, own);
}

ptm_status ptm_pcb_run_edits(copper_store *store, edit_fn *edit, void *arg, const uint64_t *tasks,
                             size_t count)
{
    const ptm_pcb_options *const chosen = &store->board->options;
    ptm_for_each_options options = PTM_FOR_EACH_OPTIONS_INIT;
    if (count == 0)
        return PTM_OK;
    options.threads = (uint32_t)LESSER(LESSER(chosen->threads, store->editor_count), count);
    options.order = PTM_ORDER_ASCENDING;
    options.lanes =
        chosen->deterministic && chosen->mode != PTM_MODE_SEQUENTIAL ? store->editor_count : 0;
    store->edit = edit;
    store->arg = arg;
    return ptm_for_each(chosen->domain, &(ptm_tasks){run_task, store, count, tasks}, &options);
}

/* The nets with the most pads start first, so that the threads end together. */
ptm_status ptm_pcb_edit_nets(copper_store *store, edit_fn *edit, void *arg, bool only_with_zones)
{
    const layout *const board = store->board;
    uint64_t *const nets = malloc((board->board.net_count + 1) * sizeof *nets);
    size_t count = 0;
    if (!nets)
        return out_of_memory();
    for (uint32_t net = 0; net < board->board.net_count; net++)
        if (board->nets[net].is_routed && (!only_with_zones || board->nets[net].zone_layers))
            nets[count++] = (uint64_t)~board->nets[net].terminal_count << 32 | net;
    sort_words(nets, count);
    for (size_t i = 0; i < count; i++)
        nets[i] = (uint32_t)nets[i];
    const ptm_status status = ptm_pcb_run_edits(store, edit, arg, nets, count);
    free(nets);
    return status;
}

wiring *ptm_pcb_open_view(copper_store *store)
{
    return look_at_copper(store->editors, NULL) ? &store->editors->view : NULL;
}

bool ptm_pcb_commit_view(copper_store *store)
{
    editor *const own = store->editors;
    own->results.count = 0;
    if ((own->failed = !copy_results(own)))
        return false;
    update_alone(own);
    return finish_task(NULL, PTM_OK, own) == PTM_OK;
}
