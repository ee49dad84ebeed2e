/* The seeded scheduler. */
#include "model/machine.h"

#include <execinfo.h>
#include <link.h>
#include <stdio.h>
#include <sys/personality.h>
#include <ucontext.h>
#include <unistd.h>

enum { MOST_FIBERS = 4096, BUDGET_SECONDS = 600, BUDGET_TURNS = 20000000, SHORTEST_NAP = 100000 };

#define SECOND UINT64_C(1000000000)

model_settings settings = {.seed = 1, .quantum = 200, .stalls = 1000, .spurious = 100000};
uint64_t model_random;
static fiber first;
fiber *current = &first;
char *locals_start;
size_t locals_size;
void (*fiber_destructor)(void *);

static fiber *fibers[MOST_FIBERS] = {&first}, *spare[MOST_FIBERS];
static size_t fiber_count = 1, spare_count;
static const char *locals_image;
static size_t locals_image_size;
static uint64_t turn_ends, latest, ticks_given, fibers_started;
static uint64_t deadline = UINT64_MAX, turns_left = UINT64_MAX;

static int find_locals(struct dl_phdr_info *program, size_t size, void *unused)
{
    (void)size;
    (void)unused;
    for (size_t i = 0; i < program->dlpi_phnum; i++) {
        if (program->dlpi_phdr[i].p_type == PT_TLS) {
            locals_start = program->dlpi_tls_data;
            locals_size = program->dlpi_phdr[i].p_memsz;
            locals_image = (const char *)(program->dlpi_addr + program->dlpi_phdr[i].p_vaddr);
            locals_image_size = program->dlpi_phdr[i].p_filesz;
        }
    }
    return 1;
}

/* Addresses pick stripes and slots, and so steer a run. Some containers refuse to fix them. */
static void restart_with_fixed_addresses(char **arguments)
{
    const int persona = personality(UINT32_MAX);
    if (persona != -1 && !(persona & ADDR_NO_RANDOMIZE) &&
        personality(persona | ADDR_NO_RANDOMIZE) != -1 &&
        personality(UINT32_MAX) & ADDR_NO_RANDOMIZE)
        execv("/proc/self/exe", arguments);
}

__attribute__((constructor(101))) static void power_on(int count, char **arguments)
{
    (void)count;
    restart_with_fixed_addresses(arguments);
    const char *profile = getenv("PRIVTM_MODEL"), *seed = getenv("PRIVTM_MODEL_SEED");
    dl_iterate_phdr(find_locals, NULL);
    first.locals = malloc(locals_size + 1);
    settings.power8 = profile && strcmp(profile, "power8") == 0;
    settings.seed = seed ? strtoull(seed, NULL, 10) : settings.seed;
    model_configure(settings);
}

void model_configure(model_settings wanted)
{
    settings = wanted;
    model_random = random_mix(wanted.seed);
    turn_ends = current->clock;
}

uint64_t model_tick(void)
{
    return ++ticks_given;
}

uint64_t machine_time(void)
{
    return latest = GREATER(latest, current->clock);
}

static void report_deadlock(void)
{
    fprintf(stderr, "model: every thread waits for ever, with seed %llu\n",
            (unsigned long long)settings.seed);
    abort();
}

model_run this_run = {.deadlocked = report_deadlock};

void model_begin_run(model_run wanted)
{
    turn_ends = latest = current->clock = SECOND;
    deadline = current->clock + BUDGET_SECONDS * SECOND;
    turns_left = BUDGET_TURNS;
    this_run = wanted;
}

uint64_t model_threads_started(void)
{
    return fibers_started;
}

uint64_t model_threads_alive(void)
{
    uint64_t alive = 0;
    for (size_t i = 0; i < fiber_count; i++)
        alive += !fibers[i]->finished;
    return alive;
}

void drain_all_stores(uint64_t until)
{
    for (size_t i = 0; buffered_count != 0 && i < fiber_count; i++)
        stores_drain(fibers[i], until);
}

void interrupt_running_fibers(uint64_t ticks)
{
    for (size_t i = 0; i < fiber_count; i++)
        fibers[i]->clock += fibers[i]->asleep_until ? 0 : ticks;
}

static uint64_t ready_at(const fiber *one)
{
    return one->asleep_until ? one->asleep_until : one->clock;
}

static void take_turns(void)
{
    fiber *volatile next = fibers[0], *const leaving = current;
    for (size_t i = 1; i < fiber_count; i++)
        next = ready_at(fibers[i]) < ready_at(next) ? fibers[i] : next;
    if (ready_at(next) >= deadline || --turns_left == 0)
        this_run.deadlocked();
    if (ready_at(next) > traffic.ticks && !next->is_joining)
        traffic.idle += ready_at(next) - GREATER(next->clock, traffic.ticks);
    next->clock = ready_at(next);
    if (metering)
        traffic_watch();
    drain_all_stores(next->clock);
    next->asleep_until = 0;
    next->asleep_on = NULL;
    turn_ends = next->clock + random_below(&model_random, settings.quantum);
    if (next == leaving || _setjmp(leaving->context) != 0)
        return;
    memcpy(leaving->locals, locals_start, locals_size);
    memcpy(locals_start, next->locals, locals_size);
    current = next;
    _longjmp(next->context, 1);
}

__attribute__((noinline)) void fiber_switch_point(void)
{
    if (fiber_count == 1 || current->clock < turn_ends)
        return;
    if (settings.stalls && random_below(&model_random, settings.stalls) == 0)
        current->clock += random_below(&model_random, 2000);
    current->paused_frame = __builtin_frame_address(0);
    take_turns();
    cache_abort_if_doomed();
}

void model_switch_point(void)
{
    current->clock++;
    fiber_switch_point();
}

void model_compute(uint64_t ticks)
{
    current->clock += ticks;
    fiber_switch_point();
}

uint64_t model_own_clock(void)
{
    return current->clock;
}

void model_sleep(uint64_t ticks)
{
    fiber_sleep(NULL, 0, ticks);
}

/* For addr2line. */
static void print_stack(void)
{
    void *frames[64];
    fprintf(stderr, "a thread still waits at");
    for (int i = 0, count = backtrace(frames, COUNT_OF(frames)); i < count; i++)
        fprintf(stderr, " %p", (void *)((char *)frames[i] - 1));
    fprintf(stderr, "\n");
    current->has_printed_stack = true;
}

void fiber_sleep(const void *on, uint32_t bits, uint64_t ticks)
{
    cache_interrupt();
    if (current->clock > deadline - SECOND && !current->has_printed_stack)
        print_stack();
    if (this_run.oversleeps && current->clock > SECOND + SECOND / 4 && ticks >= SHORTEST_NAP)
        ticks = GREATER(ticks, SECOND / 32);
    current->asleep_on = on;
    current->wake_bits = bits;
    current->asleep_until = ticks == UINT64_MAX ? ticks : current->clock + ticks;
    take_turns();
}

void fiber_wake(const void *on, uint32_t bits)
{
    cache_interrupt();
    for (size_t i = 0; i < fiber_count; i++)
        if (fibers[i]->asleep_on == on && fibers[i]->wake_bits & bits)
            fibers[i]->asleep_until = GREATER(fibers[i]->clock, current->clock) + 1;
}

static void live(fiber *self, ucontext_t *creator)
{
    if (_setjmp(self->context) == 0)
        setcontext(creator);
    current->run(current->arg);
    if (current->specific && fiber_destructor)
        fiber_destructor(current->specific);
    current->finished = true;
    fiber_wake(current, UINT32_MAX);
    fiber_sleep(NULL, 0, UINT64_MAX);
}

static fiber *newborn;
static ucontext_t creator;

static void be_born(void)
{
    live(newborn, &creator);
}

fiber *fiber_create(void *(*run)(void *), void *arg)
{
    cache_interrupt();
    if (fiber_count == MOST_FIBERS)
        return NULL;
    const uint32_t core = spare_count ? spare[spare_count - 1]->core : (uint32_t)fiber_count;
    newborn = spare_count ? spare[--spare_count] : calloc(1, sizeof *newborn);
    *newborn = (fiber){.clock = current->clock,
                       .core = core,
                       .run = run,
                       .arg = arg,
                       .attempt = newborn->attempt,
                       .stack = newborn->stack ? newborn->stack : malloc(FIBER_STACK_SIZE),
                       .locals = newborn->locals ? newborn->locals : malloc(locals_size + 1)};
    if (!newborn->stack || !newborn->locals)
        abort();
    memset(newborn->locals, 0, locals_size);
    memcpy(newborn->locals, locals_image, locals_image_size);
    ucontext_t start;
    getcontext(&start);
    start.uc_stack = (stack_t){.ss_sp = newborn->stack, .ss_size = FIBER_STACK_SIZE};
    makecontext(&start, be_born, 0);
    swapcontext(&creator, &start);
    fibers_started++;
    return fibers[fiber_count++] = newborn;
}

void fiber_join(fiber *other)
{
    current->is_joining = true;
    while (!other->finished)
        fiber_sleep(other, UINT32_MAX, UINT64_MAX);
    current->is_joining = false;
    size_t place = 0;
    while (fibers[place] != other)
        place++;
    fibers[place] = fibers[--fiber_count];
    free(other->lines.slots);
    spare[spare_count++] = other;
}
