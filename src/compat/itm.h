/*
 * GCC's transactional memory ABI (libitm) on this runtime.
 *
 * The ABI has no way to return a failure, so here alone one ends the process, with a message.
 */
#ifndef PRIVTM_COMPAT_ITM_H
#define PRIVTM_COMPAT_ITM_H

#include "runtime/transactions/attempt.h"

/* Declares and begins to define a function of the ABI. */
#define ITM_FUNCTION(type, name, ...) \
    PTM_API type name(__VA_ARGS__);   \
    type name(__VA_ARGS__)

/* Where _ITM_beginTransaction returns to: the stack pointer, and then what context.c saves. */
typedef struct itm_context {
    char *stack;
#ifdef __x86_64__
    uint64_t registers[7];
#else
    uint64_t registers[21];
#endif
} itm_context;

/* The outermost transaction, or a nested one that may cancel. The others are only counted. */
typedef struct itm_level {
    frame own;
    itm_context context;
    uint32_t properties;
    uint32_t flattened;
    size_t saved_mark;
    bool needs_undo; /* It or an outer one may be rolled back by software. */
    struct itm_level *outer, *inner;
} itm_level;

/* Some bytes that are changed in place, and what they held. */
typedef struct itm_saved {
    char *address;
    uint64_t bytes;
    size_t size;
    bool on_stack; /* Of a function that the transaction called. */
} itm_saved;

typedef struct itm_thread {
    thread_record *self;
    char *stack;      /* At the outermost begin. What is below it is gone by the commit. */
    itm_level *level; /* NULL outside transactions, and in a bare one. */
    uint32_t bare;    /* The depth in a transaction that only holds the lock, and has no frame. */
    itm_level *root;
    itm_saved *saved;
    size_t saved_count, saved_capacity;
    uint64_t id;
    struct itm_catch *catching;
} itm_thread;

extern _Thread_local itm_thread ptm_itm __attribute__((tls_model("initial-exec")));

/* jump.c */
PTM_NORETURN void ptm_itm_jump(const itm_context *context, uint32_t actions);

/* control.c */
uint32_t ptm_itm_begin(uint32_t properties, const itm_context *context);
void ptm_itm_commit(void);
PTM_NORETURN void ptm_itm_die(const char *why);

/* The running transaction. A bare one gets its frame here. */
ptm_tx *ptm_itm_tx(void);

/* locals.c */
void ptm_itm_save(const void *address, size_t size);

/* Whether the address is in a function that the transaction has called. */
static inline __attribute__((always_inline)) bool is_on_own_stack(const void *address,
                                                                  const char *top)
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
