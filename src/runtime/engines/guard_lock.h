/* Waiting for an object's guard, and copying what it covers. See objects.h. */
#ifndef PRIVTM_RUNTIME_GUARD_LOCK_H
#define PRIVTM_RUNTIME_GUARD_LOCK_H

#include <privtm/objects.h>

#include <string.h>

/* Sequentially consistent: ordered against every other task's locks. It also acquires the data. */
static inline uint32_t guard_word(const ptm_guard *guard)
{
    return __atomic_load_n(&guard->word, __ATOMIC_SEQ_CST);
}

/*
 * Each is false once it has waited long enough: some milliseconds if it is `patient`, and otherwise
 * about as long as a short task takes.
 */
bool ptm_guard_acquire(ptm_guard *guard, bool patient);
bool ptm_guard_await(const ptm_guard *guard);

/* Reads each aligned value with an atomic load. */
void ptm_load_atomically(void *into, const void *shared, size_t size);

/*
 * As memcpy, but beside threads that lock a guard among the bytes, or whose change will be noticed
 * afterwards. A race detector could not know that. Otherwise the copy is made of wide stores, since
 * the user's wide loads would stall on narrow ones.
 */
static inline void load_range(void *into, const void *shared, size_t size)
{
#ifdef PTM_THREAD_SANITIZED
    ptm_load_atomically(into, shared, size);
#else
    memcpy(into, shared, size);
    /* Keeps a later look at the guard after the copy, and pairs with the fence after a lock. */
    __atomic_thread_fence(__ATOMIC_ACQUIRE);
#endif
}

/* Invariant 1 of objects.h. */
static inline bool try_to_copy(const ptm_guard *guard, void *to, const void *from, size_t size,
                               uint32_t *version)
{
    if ((*version = guard_word(guard)) & PTM_GUARD_LOCKED)
        return false;
    load_range(to, from, size);
    return guard_word(guard) == *version;
}

/* Copies one state of the bytes, and gives its version. */
bool ptm_guard_copy(ptm_guard *guard, void *to, const void *from, size_t size, bool locks,
                    bool patient, uint32_t *version);

/* Stores a copy over the object, but for its guard. Each aligned value is stored whole. */
void ptm_object_overwrite(ptm_object object, const void *copy);

#endif
