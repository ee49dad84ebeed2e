#include "runtime/state/limbo.h"

#include "platform/heap.h"
#include "platform/sanitizer.h"
#include "runtime/state/epoch.h"
#include "support/grow.h"

enum {
    ASSUMED_BYTES = 128, /* Of an object with a destructor of its own. */
    KEPT_CAPACITY = 4096,
    DESTROYED_AT_ONCE = 32,
};

bool ptm_limbo_reserve(limbo *waiting, size_t more)
{
    size_t needed;
    if (__builtin_add_overflow(waiting->count, more, &needed))
        return false;
    if (needed <= waiting->capacity)
        return true;
    spin_lock_take(&waiting->lock);
    const bool grown = RESERVE(waiting->items, waiting->capacity, needed);
    spin_lock_release(&waiting->lock);
    return grown;
}

bool ptm_limbo_add(thread_record *self, ptm_handler_fn *destructor, void *object, size_t bytes)
{
    limbo *const waiting = &self->limbo;
    if (!ptm_limbo_reserve(waiting, waiting->reserved + 1))
        return false;
    if (bytes == 0)
        bytes = destructor == free ? heap_block_size(object) : 0;
    if (bytes == 0)
        bytes = ASSUMED_BYTES;
    bytes = LESSER(bytes, (size_t)DOMAIN_GARBAGE_BYTES) + sizeof(retired);
    waiting->items[waiting->count++] = (retired){destructor, object, bytes, 0};
    waiting->fresh_bytes += bytes;
    waiting->retirements++;
    self->backlog += bytes;
    self->has_deferred = true;
    return true;
}

void ptm_limbo_truncate(limbo *waiting, size_t count)
{
    while (waiting->count > count)
        waiting->fresh_bytes -= waiting->items[--waiting->count].bytes;
}

static size_t stamped_count(const limbo *waiting)
{
    return atomic_load_explicit(&waiting->stamped, memory_order_relaxed);
}

uint64_t ptm_limbo_stamp(ptm_domain *domain, limbo *waiting)
{
    if (!limbo_has_garbage(waiting))
        return UINT64_MAX;
    spin_lock_take(&waiting->lock);
    /* Acquire: pairs with limbo_publish. */
    const size_t published = atomic_load_explicit(&waiting->published, memory_order_acquire);
    if (stamped_count(waiting) < published) {
        const uint64_t epoch = epoch_stamp(domain);
        size_t bytes = 0;
        for (size_t i = stamped_count(waiting); i < published; i++) {
            waiting->items[i].epoch = epoch;
            bytes += waiting->items[i].bytes;
        }
        atomic_fetch_add_explicit(&domain->garbage.stamped, bytes, memory_order_relaxed);
        atomic_store_explicit(&waiting->stamped_bytes, limbo_stamped_bytes(waiting) + bytes,
                              memory_order_relaxed);
        atomic_store_explicit(&waiting->newest_stamp, epoch, memory_order_relaxed);
        /* Release: limbo_has_garbage must see one of the two. */
        atomic_store_explicit(&waiting->stamped, published, memory_order_release);
    }
    const uint64_t oldest =
        waiting->done < published ? waiting->items[waiting->done].epoch : UINT64_MAX;
    spin_lock_release(&waiting->lock);
    return oldest;
}

typedef struct batch {
    ptm_domain *domain;
    uint64_t bytes; /* Of all the batches so far. */
    size_t next, count;
    retired items[DESTROYED_AT_ONCE];
} batch;

static bool take_batch(limbo *waiting, uint64_t safe, batch *taken)
{
    taken->next = taken->count = 0;
    spin_lock_take(&waiting->lock);
    size_t bytes = 0;
    while (taken->count < DESTROYED_AT_ONCE && waiting->done < stamped_count(waiting) &&
           waiting->items[waiting->done].epoch < safe) {
        bytes += waiting->items[waiting->done].bytes;
        taken->items[taken->count++] = waiting->items[waiting->done++];
    }
    /* Release: whoever finds it empty without the lock also sees that we are collecting. */
    atomic_store_explicit(&waiting->stamped_bytes, limbo_stamped_bytes(waiting) - bytes,
                          memory_order_release);
    spin_lock_release(&waiting->lock);
    taken->bytes += bytes;
    if (taken->count != 0)
        ptm_sanitizer_acquire_all();
    return taken->count != 0;
}

static void destroy_rest(batch *taken)
{
    while (taken->next < taken->count) {
        const retired item = taken->items[taken->next++];
        item.destructor(item.object);
    }
}

/* Release: pairs with garbage_in. */
static void count_destroyed(batch *const *taken)
{
    if ((*taken)->bytes != 0)
        atomic_fetch_add_explicit(&(*taken)->domain->garbage.destroyed, (*taken)->bytes,
                                  memory_order_release);
    (*taken)->bytes = 0;
}

static void finish_batch(batch *const *taken)
{
    destroy_rest(*taken);
}

/* A destructor may retire more, so it runs outside the lock. If one throws, the rest still run. */
bool ptm_limbo_destroy_below(ptm_domain *domain, limbo *waiting, uint64_t safe)
{
    batch taken;
    taken.domain = domain;
    taken.bytes = taken.next = taken.count = 0;
    ON_EXIT(count_destroyed) batch *const counted = &taken;
    ON_EXIT(finish_batch) batch *const unfinished = &taken;
    bool found = false;
    for (; take_batch(waiting, safe, &taken); found = true) {
        /* All threads share the count, so it is brought up to date seldom. */
        if (taken.bytes >= 8 * (uint64_t)GARBAGE_BATCH_BYTES)
            count_destroyed(&counted);
        destroy_rest(&taken);
    }
    return found;
}

void ptm_limbo_compact(limbo *waiting)
{
    spin_lock_take(&waiting->lock);
    const size_t left = waiting->count - waiting->done;
    if (waiting->done != 0 && waiting->done >= left) {
        memmove(waiting->items, waiting->items + waiting->done, left * sizeof(retired));
        const size_t stamped = stamped_count(waiting) - waiting->done;
        /* Equal counts say that nothing is unstamped, so they must not meet on the way down. */
        atomic_store_explicit(&waiting->stamped, SIZE_MAX, memory_order_relaxed);
        waiting->count = left;
        waiting->done = 0;
        limbo_publish(waiting);
        atomic_store_explicit(&waiting->stamped, stamped, memory_order_release);
    }
    if (waiting->count + waiting->reserved == 0 && waiting->capacity > KEPT_CAPACITY) {
        free(waiting->items);
        waiting->items = NULL;
        waiting->capacity = 0;
    }
    spin_lock_release(&waiting->lock);
}
