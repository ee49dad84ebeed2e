/*
 * Each thread's buffer of relaxed and release stores. They reach memory in order, after a random
 * delay or at a fence, so a later load may pass them, as on x86. Plain stores are never delayed.
 */
#include "model/machine.h"

size_t buffered_count;

static void write_oldest(fiber *owner)
{
    store_buffer *const buffer = &owner->stores;
    const buffered_store *const store = &buffer->entries[buffer->first];
    cache_invalidate(store->address);
    memcpy(store->address, &store->value, store->size);
    buffer->first = (buffer->first + 1) % BUFFERED_STORES;
    buffer->count--;
    buffered_count--;
}

void stores_drain(fiber *owner, uint64_t until)
{
    while (owner->stores.count > 0 && owner->stores.entries[owner->stores.first].due <= until)
        write_oldest(owner);
}

void model_drain_stores(void)
{
    stores_drain(current, UINT64_MAX);
}

/* Frames come and go unobserved, and other threads' variables take the place of this one's. */
bool stores_may_buffer(const void *address)
{
    return !current->speculating && current->stack &&
           (uintptr_t)address - (uintptr_t)current->stack >= FIBER_STACK_SIZE &&
           (uintptr_t)address - (uintptr_t)locals_start >= locals_size;
}

void stores_buffer(void *address, uint64_t value, size_t size)
{
    store_buffer *const buffer = &current->stores;
    if (buffer->count == BUFFERED_STORES)
        write_oldest(current);
    const uint32_t delay = this_run.store_delay >> random_below(&model_random, 8);
    buffer->entries[(buffer->first + buffer->count++) % BUFFERED_STORES] =
        (buffered_store){address, value, size, current->clock + random_below(&model_random, delay)};
    buffered_count++;
}

/* The newest that overlaps the range, or NULL. */
static const buffered_store *find(const void *address, size_t size)
{
    const store_buffer *const buffer = &current->stores;
    for (size_t i = buffer->count; i-- > 0;) {
        const buffered_store *const store = &buffer->entries[(buffer->first + i) % BUFFERED_STORES];
        if ((uintptr_t)store->address < (uintptr_t)address + size &&
            (uintptr_t)address < (uintptr_t)store->address + store->size)
            return store;
    }
    return NULL;
}

void stores_settle(const void *address, size_t size)
{
    while (find(address, size))
        write_oldest(current);
}

bool stores_forward(const void *address, size_t size, uint64_t *value)
{
    const buffered_store *const store = find(address, size);
    if (!store || store->address != address || store->size != size)
        return false;
    *value = store->value;
    return true;
}
