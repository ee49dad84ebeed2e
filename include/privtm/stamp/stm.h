/*
 * The macros that STAMP's lib/tm.h expects, on the default domain. Put this folder on the include
 * path, and link with -lprivtm. They have no way to return a failure, so one ends the program.
 */
#ifndef PRIVTM_STAMP_STM_H
#define PRIVTM_STAMP_STM_H

#include <privtm/privatize.h>

#include <stdio.h>
#include <stdlib.h>

#ifdef _WIN32
#include <malloc.h>
#elif defined(__STRICT_ANSI__) && !defined(__cplusplus)
/* Under -std=c11 or c99 the C library has it, but does not declare it. */
int posix_memalign(void **block, size_t alignment, size_t size);
#endif

typedef struct ptm_stamp_thread {
    ptm_tx *tx;
    ptm_block block;
} ptm_stamp_thread;

static inline ptm_stamp_thread *ptm_stamp_new_thread(void)
{
    enum { LINE_PAIR = 128 };
    const size_t bytes = (sizeof(ptm_stamp_thread) / LINE_PAIR + 1) * LINE_PAIR;
    void *thread = NULL;
#ifdef _WIN32
    if (!(thread = _aligned_malloc(bytes, LINE_PAIR)))
#else
    if (posix_memalign(&thread, LINE_PAIR, bytes) != 0)
#endif
        abort();
    return (ptm_stamp_thread *)thread;
}

static inline void ptm_stamp_begin(ptm_stamp_thread *thread)
{
    if (!(thread->tx = ptm_block_begin(&thread->block))) {
        fprintf(stderr, "privtm: %s\n", ptm_last_error());
        abort();
    }
}

static inline void ptm_stamp_end(ptm_stamp_thread *thread)
{
    ptm_block_commit(&thread->block);
    (void)ptm_block_close(&thread->block);
}

#define STM_THREAD_T ptm_stamp_thread
#define STM_SELF ptm_self

#define STM_STARTUP() ((void)0)
#define STM_SHUTDOWN() ((void)0)
#define STM_NEW_THREAD() ptm_stamp_new_thread()
#define STM_INIT_THREAD(thread, id) ((void)(thread), (void)(id))
#ifdef _WIN32
#define STM_FREE_THREAD(thread) _aligned_free(thread)
#else
#define STM_FREE_THREAD(thread) free(thread)
#endif

/* They do not nest. As with any setjmp, a local that a transaction changes must be set afresh. */
#define STM_BEGIN_WR()                                 \
    do {                                               \
        ptm_block_open_atomic(&STM_SELF->block, NULL); \
        (void)setjmp(STM_SELF->block.resume);          \
        ptm_stamp_begin(STM_SELF);                     \
    } while (0)
#define STM_BEGIN_RD() STM_BEGIN_WR()
#define STM_END() ptm_stamp_end(STM_SELF)
#define STM_RESTART() ptm_restart(STM_SELF->tx)

#define STM_READ(variable) PTM_LOAD(STM_SELF->tx, &(variable))
#define STM_READ_F(variable) STM_READ(variable)
#define STM_READ_P(variable) ((void *)STM_READ(variable))

#define STM_WRITE(variable, value) \
    PTM_STORE(STM_SELF->tx, &(variable), (__typeof__(variable))(value))
#define STM_WRITE_F(variable, value) STM_WRITE(variable, value)
#define STM_WRITE_P(variable, value) STM_WRITE(variable, value)

/* For a thread's own data. It is not undone. */
#define STM_LOCAL_WRITE(variable, value) ((variable) = (value))
#define STM_LOCAL_WRITE_F(variable, value) STM_LOCAL_WRITE(variable, value)
#define STM_LOCAL_WRITE_P(variable, value) STM_LOCAL_WRITE(variable, value)

#define STM_MALLOC(size) ptm_malloc(STM_SELF->tx, size)
#define STM_FREE(block) ptm_free(STM_SELF->tx, block)

#endif
