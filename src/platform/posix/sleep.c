/*
 * Sleeping on a word, by condition variables. Sleepers queue in a table, under their word's hash.
 *
 * No wake-up is lost. A sleeper counts itself in and then looks at the word, and a waker changes
 * the word and then looks at the count, each with a full fence between. A waker that sees the count
 * takes the lock, which the sleeper holds until it sleeps.
 */
#include "platform/wait.h"
#include "support/basics.h"
#include "support/random.h"

#include <errno.h>
#include <pthread.h>

enum { BUCKETS = 64 };
static const uint32_t ANY_TICKET = UINT32_MAX;

typedef struct sleeper {
    struct sleeper *next;
    const _Atomic uint32_t *word; /* NULL once it is woken. */
    uint32_t tickets;             /* A bit for each, modulo 32. */
    pthread_cond_t woken;
} sleeper;

typedef struct bucket {
    _Alignas(UNSHARED) pthread_mutex_t lock;
    sleeper *first;
    _Atomic uint32_t count;
} bucket;

__extension__ static bucket buckets[BUCKETS] = {
    [0 ... BUCKETS - 1] = {.lock = PTHREAD_MUTEX_INITIALIZER}};

/* A child of fork has none of the sleepers, nor the threads that held the locks. */
static void forget_sleepers(void)
{
    for (size_t i = 0; i < BUCKETS; i++)
        buckets[i] = (bucket){.lock = PTHREAD_MUTEX_INITIALIZER};
}

static __attribute__((constructor)) void guard_against_fork(void)
{
    (void)pthread_atfork(NULL, NULL, forget_sleepers);
}

static bucket *bucket_of(const _Atomic uint32_t *word)
{
    return &buckets[random_mix((uintptr_t)word) % BUCKETS];
}

/* Neither way of timing is moved by a change of the date. */
#ifdef __APPLE__
static bool make_condition(pthread_cond_t *condition)
{
    return pthread_cond_init(condition, NULL) == 0;
}

static void wait_at_most(pthread_cond_t *condition, pthread_mutex_t *lock, uint32_t microseconds)
{
    const struct timespec length = {microseconds / 1000000, (long)(microseconds % 1000000) * 1000};
    pthread_cond_timedwait_relative_np(condition, lock, &length);
}
#else
static bool make_condition(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    if (pthread_condattr_init(&attributes) != 0)
        return false;
    const bool made = pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC) == 0 &&
                      pthread_cond_init(condition, &attributes) == 0;
    pthread_condattr_destroy(&attributes);
    return made;
}

static void wait_at_most(pthread_cond_t *condition, pthread_mutex_t *lock, uint32_t microseconds)
{
    const uint64_t end = now_nanoseconds() + (uint64_t)microseconds * 1000;
    const struct timespec until = {(time_t)(end / 1000000000), (long)(end % 1000000000)};
    pthread_cond_timedwait(condition, lock, &until);
}
#endif

/* The caller holds the lock. */
static void queue_and_wait(bucket *home, sleeper *self, const uint32_t *microseconds)
{
    sleeper **link = &home->first;
    while (*link)
        link = &(*link)->next;
    *link = self;
    if (microseconds)
        wait_at_most(&self->woken, &home->lock, *microseconds);
    else
        pthread_cond_wait(&self->woken, &home->lock);
    for (link = &home->first; *link != self;)
        link = &(*link)->next;
    *link = self->next;
}

static void sleep_on(_Atomic uint32_t *word, uint32_t expected, uint32_t tickets,
                     const uint32_t *microseconds)
{
    const int saved = errno;
    int cancellation;
    bucket *const home = bucket_of(word);
    sleeper self = {.word = word, .tickets = tickets};
    if (make_condition(&self.woken)) {
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancellation);
        pthread_mutex_lock(&home->lock);
        /* Sequentially consistent: the two pair with `wake`. */
        atomic_fetch_add_explicit(&home->count, 1, memory_order_seq_cst);
        if (atomic_load_explicit(word, memory_order_seq_cst) == expected)
            queue_and_wait(home, &self, microseconds);
        atomic_fetch_sub_explicit(&home->count, 1, memory_order_relaxed);
        pthread_mutex_unlock(&home->lock);
        pthread_cond_destroy(&self.woken);
        pthread_setcancelstate(cancellation, &cancellation);
    }
    errno = saved;
}

static void wake(const _Atomic uint32_t *word, uint32_t tickets)
{
    bucket *const home = bucket_of(word);
    /* A read-modify-write is the full fence: a sleeper that counts itself later sees the word. */
    if (atomic_fetch_add_explicit(&home->count, 0, memory_order_seq_cst) == 0)
        return;
    pthread_mutex_lock(&home->lock);
    for (sleeper *one = home->first; one; one = one->next) {
        if (one->word != word || !(one->tickets & tickets))
            continue;
        one->word = NULL;
        pthread_cond_signal(&one->woken);
    }
    pthread_mutex_unlock(&home->lock);
}

void ptm_sleep_while(_Atomic uint32_t *word, uint32_t expected, uint32_t microseconds)
{
    sleep_on(word, expected, ANY_TICKET, &microseconds);
}

void ptm_wake_all(_Atomic uint32_t *word)
{
    wake(word, ANY_TICKET);
}

void ptm_sleep_for_turn(_Atomic uint32_t *word, uint32_t expected, uint32_t ticket)
{
    sleep_on(word, expected, UINT32_C(1) << ticket % 32, NULL);
}

void ptm_wake_turn(_Atomic uint32_t *word, uint32_t ticket)
{
    wake(word, UINT32_C(1) << ticket % 32);
}
