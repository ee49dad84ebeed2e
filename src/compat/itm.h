/*
 * GCC's transactional memory ABI (libitm) on this runtime.
 *
 * The compiler reads return slots, copied arguments and whatever pure functions touch with no
 * barrier, so every engine here stores in place: the domain writes through.
 *
 * The ABI has no way to return a failure, so here alone one ends the process, with a message.
 */
#ifndef PRIVTM_COMPAT_ITM_H
#define PRIVTM_COMPAT_ITM_H

#include "compat/context.h"
#include "compat/exception_log.h"
#include "runtime/transactions/attempt.h"

/* Declares and begins to define a function of the ABI. */
#define ITM_FUNCTION(type, name, ...) \
    PTM_API type name(__VA_ARGS__);   \
    type name(__VA_ARGS__)

#define ITM_ALIAS(name, target) \
    PTM_API extern __typeof__(target)(name) __attribute__((alias(#target)));

/* In a function of the ABI, an address in the program's code. */
#define CALLER __builtin_return_address(0)

/* The outermost transaction, or a nested one that may cancel. The others are only counted. */
typedef struct itm_level {
    frame own;
    itm_context context;
    uint32_t properties;
    uint32_t flattened;
    size_t local_mark;
    exception_mark exceptions;
    bool may_cancel; /* It or an outer one, by the compiler's word. That counts inner blocks too. */
    bool is_unsafe;  /* It has run code that is not transaction-safe, so it will not cancel. */
    bool restarts;   /* A nested one, in place of cancelling. */
    struct itm_level *outer, *inner;
} itm_level;

typedef struct itm_thread {
    thread_record *self;
    bool checks_loads; /* The attempt runs beside other writers. */
    bool irrevocable;  /* It has run code whose effects no log has. */
    uint32_t bare;     /* The depth in a transaction that only holds the gate, and has no frame. */
    char *stack;       /* At the outermost begin. What is below it is gone by the commit. */
    itm_level *level;  /* NULL outside transactions, and in a bare one. */
    itm_level *root;
    thread_record *interrupted; /* In a static link, the call of libprivtm that this is inside. */
    uint64_t id;
    ptm_write *locals;
    size_t local_count, local_capacity;
    exception_log exceptions;
} itm_thread;

extern _Thread_local itm_thread ptm_itm __attribute__((tls_model("initial-exec")));

/* state.c */
PTM_NORETURN void ptm_itm_die(const char *why);
itm_level *ptm_itm_make_level(itm_level *outer);

/* thread.c. Also after the runtime has seen the thread exit, if a later destructor transacts. */
void ptm_itm_join(void);

/* undo.c. These are for a transaction that has a frame. */
void ptm_itm_save(const void *address, size_t size);
void ptm_itm_restore_locals(const itm_level *level);
void ptm_itm_forget(const void *block, size_t size);

/* clones.c. NULL if the function has none. */
void *ptm_itm_clone_of(void *function);

/* commit.c */
void ptm_itm_commit(void);

/* level.c */
void ptm_itm_go_alone(void);
void ptm_itm_become_irrevocable(void);
void ptm_itm_frame_bare(void);

/* The running transaction. A bare one gets its frame here. */
static inline ptm_tx *ptm_itm_tx(void)
{
    if (!PTM_LIKELY(ptm_itm.level))
        ptm_itm_frame_bare();
    return &ptm_itm.self->tx;
}

/* These two go around the close of the outermost transaction, whose handlers may start another. */
ALWAYS_INLINE thread_record *take_interrupted(void)
{
    thread_record *const outer = ptm_itm.interrupted;
    if (!PTM_LIKELY(!outer))
        ptm_itm.interrupted = NULL;
    return outer;
}

ALWAYS_INLINE void resume_interrupted(thread_record *const *outer)
{
    if (!PTM_LIKELY(!*outer))
        ptm_recent_record = *outer;
}

/* Whether what is done at this level may yet be undone. */
static inline bool can_roll_back(const itm_level *level)
{
    return !ptm_itm.irrevocable || (level->may_cancel && !level->is_unsafe);
}

/* Whether the address is in a function that the transaction has called. */
ALWAYS_INLINE bool is_on_own_stack(const void *address, const char *top)
{
    char *here;
#ifdef __x86_64__
    __asm__("mov %%rsp, %0" : "=r"(here));
#else
    __asm__("mov %0, sp" : "=r"(here));
#endif
    return (uintptr_t)address - (uintptr_t)here < (uintptr_t)top - (uintptr_t)here;
}

#endif
