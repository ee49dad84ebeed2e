/* Waiting for an object's guard, and copying what it covers. See objects.h. */
#ifndef PRIVTM_RUNTIME_GUARD_LOCK_H
#define PRIVTM_RUNTIME_GUARD_LOCK_H

#include <privtm/objects.h>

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

/* As memcpy, but beside other threads that lock or mark a guard among the bytes. */
void ptm_load_range(void *into, const void *shared, size_t size);

/* Copies one state of the bytes, and gives its version. */
bool ptm_guard_copy(ptm_guard *guard, void *to, const void *from, size_t size, bool locks,
                    bool patient, uint32_t *version);

/* Stores a copy over the object, but for its guard. Each aligned value is stored whole. */
void ptm_object_overwrite(ptm_object object, const void *copy);

#endif
