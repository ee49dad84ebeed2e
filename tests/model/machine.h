/* What the parts of the model share. */
#ifndef PRIVTM_TESTS_MODEL_MACHINE_H
#define PRIVTM_TESTS_MODEL_MACHINE_H

#include "model/model.h"
#include "platform/hardware.h"
#include "support/basics.h"
#include "support/random.h"

#include <setjmp.h>

typedef struct speculation speculation;

typedef struct buffered_store {
    void *address;
    uint64_t value;
    size_t size;
    uint64_t due;
} buffered_store;

enum { BUFFERED_STORES = 16 };

typedef struct store_buffer {
    buffered_store entries[BUFFERED_STORES];
    size_t first, count;
} store_buffer;

typedef struct fiber {
    jmp_buf context;
    uint64_t clock;
    uint32_t core;
    uint64_t asleep_until; /* 0 while it can run. */
    const void *asleep_on;
    uint32_t wake_bits;
    char *stack;
    char *paused_frame;
    char *locals; /* Its thread-local variables, while another fiber runs. */
    void *(*run)(void *);
    void *arg;
    void *specific; /* For the one pthread key. */
    bool finished, is_joining, has_printed_stack;
    bool speculating;
    speculation *attempt;
    line_set lines;
    store_buffer stores;
} fiber;

enum { FIBER_STACK_SIZE = 1 << 20 };

extern model_settings settings;
extern model_run this_run;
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

void interrupt_running_fibers(uint64_t ticks);
void drain_all_stores(uint64_t until);

/* store_buffer.c. All but the first are about the current fiber. */
extern size_t buffered_count;
void stores_drain(fiber *owner, uint64_t until);

bool stores_may_buffer(const void *address);
void stores_buffer(void *address, uint64_t value, size_t size);

/* False unless the newest buffered store to these bytes is to just them. */
bool stores_forward(const void *address, size_t size, uint64_t *value);

/* Drains as far as the newest store to these bytes. */
void stores_settle(const void *address, size_t size);

/* traffic.c */
extern bool metering;
extern model_traffic traffic;
void traffic_access(const void *address, size_t size, bool write, const void *site);
void traffic_watch(void);
/* The block is new, and so in no cache. */
void traffic_forget(const void *block, size_t size);

/* lines.c */
void lines_note(const void *address, size_t size, bool write);

/* cache.c */
void cache_access(const void *address, size_t size, bool write);
void cache_abort_if_doomed(void);

/* A buffered store reaches memory, while no fiber runs in hardware. */
void cache_invalidate(const void *address);

/* Aborts the current fiber's hardware transaction, if it is in one, and is a full fence. */
void cache_interrupt(void);

#endif
