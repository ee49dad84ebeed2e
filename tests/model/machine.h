/* What the parts of the model share. */
#ifndef PRIVTM_TESTS_MODEL_MACHINE_H
#define PRIVTM_TESTS_MODEL_MACHINE_H

#include "model/model.h"
#include "platform/hardware.h"
#include "support/basics.h"
#include "support/random.h"

#include <setjmp.h>

typedef struct speculation speculation;

typedef struct fiber {
    jmp_buf context;
    uint64_t clock;
    uint64_t asleep_until; /* 0 while it can run. */
    const void *asleep_on;
    uint32_t wake_bits;
    char *stack;
    char *paused_frame;
    char *locals; /* Its thread-local variables, while another fiber runs. */
    void *(*run)(void *);
    void *arg;
    void *specific; /* For the one pthread key. */
    bool finished;
    bool speculating;
    speculation *attempt;
} fiber;

enum { FIBER_STACK_SIZE = 1 << 20 };

extern model_settings settings;
extern uint64_t model_random;
extern fiber *current;
extern size_t speculating_count;
extern char *locals_start;
extern size_t locals_size;

/* fibers.c */
void fiber_switch_point(void);
void fiber_sleep(const void *on, uint32_t bits, uint64_t ticks);
void fiber_wake(const void *on, uint32_t bits);
fiber *fiber_create(void *(*run)(void *), void *arg);
void fiber_join(fiber *other);
uint64_t machine_time(void);
extern void (*fiber_destructor)(void *);

/* cache.c */
void cache_access(const void *address, size_t size, bool write);
void cache_abort_if_doomed(void);

/* Aborts the current fiber's hardware transaction, if it is in one. */
void cache_interrupt(void);

#endif
