#include "runtime/engines/guard_lock.h"

#include "platform/sanitizer.h"
#include "platform/wait.h"
#include "runtime/state/write_set.h"
#include "support/basics.h"

enum {
    HASTY_LOOKS = 32,
    EAGER_LOOKS = 256,
    /* Past the eager looks, ptm_back_off takes some 15 ms for the rest. */
    PATIENT_LOOKS = EAGER_LOOKS + 44,
};

typedef struct guard_wait {
    uint32_t looks, most_looks;
    backoff pauses;
} guard_wait;

static guard_wait begin_wait(bool patient)
{
    return (guard_wait){.most_looks = patient ? PATIENT_LOOKS : HASTY_LOOKS};
}

static bool wait_on(guard_wait *wait)
{
    if (++wait->looks > wait->most_looks)
        return false;
    if (wait->looks <= EAGER_LOOKS)
        ptm_spin(1);
    else
        ptm_back_off(&wait->pauses);
    return true;
}

bool ptm_guard_acquire(ptm_guard *guard, bool patient)
{
    guard_wait wait = begin_wait(patient);
    while (guard_word(guard) & PTM_GUARD_LOCKED || !ptm_guard_try_lock(guard))
        if (!wait_on(&wait))
            return false;
    return true;
}

bool ptm_guard_await(const ptm_guard *guard)
{
    guard_wait wait = begin_wait(true);
    while (guard_word(guard) & PTM_GUARD_LOCKED)
        if (!wait_on(&wait))
            return false;
    return true;
}

void ptm_load_atomically(void *into, const void *shared, size_t size)
{
    char *const to = into;
    const char *const from = shared;
    for (size_t at = 0, piece; at < size; at += piece) {
        piece = first_piece(from + at, size - at);
        if (piece == 8)
            ptm_load_pieces(to + at, from + at, 8, 8);
        else if (piece == 4)
            ptm_load_pieces(to + at, from + at, 4, 4);
        else
            ptm_load_pieces(to + at, from + at, piece = 1, 1);
    }
}

bool ptm_guard_copy(ptm_guard *guard, void *to, const void *from, size_t size, bool locks,
                    bool patient, uint32_t *version)
{
    if (locks) {
        if (!ptm_guard_acquire(guard, patient))
            return false;
        sanitizer_acquire(ptm_sanitizer_key(guard));
        load_range(to, from, size);
        *version = ptm_version_after(guard_word(guard), 0);
        sanitizer_release(ptm_sanitizer_key(guard));
        ptm_guard_advance(guard, 0);
        return true;
    }
    guard_wait wait = begin_wait(patient);
    while (!try_to_copy(guard, to, from, size, version))
        if (!wait_on(&wait))
            return false;
    return true;
}

ALWAYS_INLINE void store_range(char *to, const char *from, size_t size)
{
    size_t at = 0;
    for (; PTM_LIKELY(ptm_is_aligned(to, 8)) && at + 8 <= size; at += 8)
        ptm_raw_store(to + at, ptm_bits_at(from + at, 8), 8);
    for (size_t piece; at < size; at += piece) {
        piece = first_piece(to + at, size - at);
        ptm_raw_store(to + at, ptm_bits_at(from + at, piece), piece);
    }
}

void ptm_object_overwrite(ptm_object object, const void *copy)
{
    const size_t before = (size_t)((char *)object.guard - (char *)object.start);
    const size_t after = before + sizeof(ptm_guard);
    store_range(object.start, copy, before);
    store_range((char *)object.start + after, (const char *)copy + after, object.size - after);
}
