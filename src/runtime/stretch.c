/* A stretch of an ordered loop on several threads, each of which claims one chunk after another. */
#include "runtime/attempt.h"
#include "runtime/chunk.h"
#include "runtime/member.h"

static bool claim(speculator *worker)
{
    ordered_loop *const loop = worker->loop;
    if (worker == loop->workers && now_nanoseconds() > loop->deadline)
        atomic_store_explicit(&loop->late, true, memory_order_relaxed);
    uint64_t begin = atomic_load_explicit(&loop->claimed, memory_order_relaxed), end;
    do {
        if (begin == loop->stretch_end ||
            (begin != loop->stretch_begin &&
             atomic_load_explicit(&loop->late, memory_order_relaxed)) ||
            atomic_load_explicit(&loop->over, memory_order_relaxed) ||
            ptm_stop_requested(loop->options.stop))
            return false;
        uint64_t chunk = atomic_load_explicit(&loop->chunk, memory_order_relaxed);
        if (loop->options.chunk != 0 && begin == loop->stretch_begin)
            chunk -= begin % chunk;
        end = begin + LESSER(chunk, loop->stretch_end - begin);
    } while (!atomic_compare_exchange_weak_explicit(&loop->claimed, &begin, end,
                                                    memory_order_relaxed, memory_order_relaxed));
    worker->begin = begin;
    worker->end = end;
    worker->rollbacks = 0;
    return true;
}

static void run_iterations(speculator *worker)
{
    const ordered_loop *const loop = worker->loop;
    member *const self = worker->self;
    uint64_t index = worker->begin;
    for (self->broke = false; index < worker->end && !self->broke; index++)
        loop->body(&self->tx, index, loop->arg);
    worker->last = index;
}

/*
 * False if the chunk cancels, fails or needs to be irrevocable. Only a direct run can settle that.
 */
static bool run_chunk(speculator *worker)
{
    const ordered_loop *const loop = worker->loop;
    member *const self = worker->self;
    jmp_buf resume;
    frame root;
    ptm_frame_open(&root, &resume, loop->domain, &(frame_request){FRAME_ORDINARY, NULL, NULL});
    (void)setjmp(resume);
    if (root.next == STEP_LEAVE)
        return false;
    if (self->wants_irrevocable ||
        (in_loop_order(loop) && atomic_load_explicit(&loop->over, memory_order_relaxed))) {
        self->root = self->innermost = NULL;
        return false;
    }
    ptm_frame_begin(&root);
    run_iterations(worker);
    ptm_frame_commit(&root);
    return true;
}

static void speculate(void *arg)
{
    speculator *const worker = arg;
    ordered_loop *const loop = worker->loop;
    if (!worker->self && member_find(loop->domain, &worker->self) != PTM_OK)
        return;
    member *const self = worker->self;
    const ptm_tx ordinary = self->tx;
    const bool was_guest = self->guest;
    self->guest = self->in_ordered_loop = true;
    self->speculator = worker;
    self->reassociates = loop->options.flags & PTM_REASSOCIATE;
    self->tx.stripes = (ptm_stripes){&loop->sequence, 0, 0};
    self->tx.tag = UINT64_MAX;
    while (claim(worker)) {
        if (!run_chunk(worker)) {
            ptm_chunk_escape(worker);
            break;
        }
    }
    self->tx.stripes = ordinary.stripes;
    self->tx.tag = ordinary.tag;
    self->speculator = NULL;
    self->reassociates = self->in_ordered_loop = false;
    self->guest = was_guest;
}

void ptm_stretch_speculate(ordered_loop *loop, member *caller, uint64_t begin)
{
    atomic_store_explicit(&loop->committed, begin, memory_order_relaxed);
    atomic_store_explicit(&loop->claimed, begin, memory_order_relaxed);
    loop->stretch_begin = begin;
    atomic_store_explicit(&loop->late, false, memory_order_relaxed);
    atomic_store_explicit(&loop->over, false, memory_order_relaxed);
    for (uint32_t i = 0; i < loop->options.threads; i++) {
        loop->workers[i].loop = loop;
        loop->workers[i].self = i == 0 ? caller : NULL;
        loop->workers[i].begin = loop->workers[i].end = 0;
    }
    uint32_t started = 1;
    while (started < loop->options.threads &&
           ptm_thread_start(&loop->workers[started].thread, started, speculate,
                            &loop->workers[started]))
        started++;
    speculate(&loop->workers[0]);
    for (uint32_t i = 1; i < started; i++)
        ptm_thread_join(&loop->workers[i].thread);
}
