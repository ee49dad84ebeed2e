/*
 * The cache lines that pass between simulated cores. Each thread has a core, whose cache never
 * evicts. A line moves when a core reads it after another has written it, or writes it while
 * another has a copy. That stalls the core, and a line passes to only one writer at a time.
 */
#include "model/machine.h"

#include <errno.h>
#include <stdio.h>
#include <sys/mman.h>

enum { LINE_SHIFT = 6, LINE_SLOTS = 1 << 24, SITE_SLOTS = 1 << 14, SITES_PRINTED = 12 };

typedef struct line_state {
    unsigned __int128 holders;
    uintptr_t line; /* 0 if the entry is empty. */
    uint64_t free_at : 62, written : 1;
} line_state;

typedef struct site_count {
    const void *site;
    uint64_t moves;
} site_count;

bool metering;
model_traffic traffic;

static line_state *lines;
static size_t line_count;
static bool (*is_watched)(void);
static uint64_t watched_until;
static site_count sites[SITE_SLOTS];

void *__real_mmap(void *at, size_t size, int access, int flags, int file, long offset);
int __real_munmap(void *at, size_t size);

void traffic_watch(void)
{
    const uint64_t now = machine_time();
    traffic.watched += is_watched() ? now - watched_until : 0;
    watched_until = now;
}

void model_begin_metering(bool (*watched)(void))
{
    is_watched = watched;
    if (lines)
        __real_munmap(lines, LINE_SLOTS * sizeof *lines);
    lines = __real_mmap(NULL, LINE_SLOTS * sizeof *lines, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (lines == MAP_FAILED)
        abort();
    line_count = 0;
    metering = true;
    model_reset_meter();
}

void model_reset_meter(void)
{
    memset(sites, 0, sizeof sites);
    watched_until = machine_time();
    traffic = (model_traffic){.ticks = watched_until};
}

model_traffic model_end_metering(void)
{
    static model_traffic result;
    if (metering) {
        result = traffic;
        result.ticks = machine_time() - traffic.ticks;
    }
    metering = false;
    return result;
}

/* Neighbouring lines get neighbouring entries, which spares the real machine's cache. */
static line_state *state_of(uintptr_t line)
{
    for (size_t at = (random_mix(line / 16) + line % 16);; at += 17)
        if (lines[at % LINE_SLOTS].line == line || lines[at % LINE_SLOTS].line == 0)
            return &lines[at % LINE_SLOTS];
}

static void count_move(line_state *state, bool write, const void *site)
{
    /* A fiber may have run far ahead, but no queue is longer than the cores make it. */
    const uint64_t latest = current->clock + (uint64_t)MODEL_CORES * MOVE_TICKS;
    const uint64_t arrives =
        GREATER(current->clock, LESSER((uint64_t)state->free_at, latest)) + MOVE_TICKS;
    traffic.moves++;
    traffic.stalled += arrives - current->clock;
    current->clock = arrives;
    state->free_at = write ? arrives : state->free_at;
    size_t at = random_mix((uintptr_t)site) % SITE_SLOTS;
    while (sites[at].site && sites[at].site != site)
        at = (at + 1) % SITE_SLOTS;
    sites[at] = (site_count){site, sites[at].moves + 1};
}

void traffic_access(const void *address, size_t size, bool write, const void *site)
{
    /* Each real thread has its own of these. */
    if (size == 0 || address == &errno ||
        (uintptr_t)address - (uintptr_t)locals_start < locals_size)
        return;
    const unsigned __int128 own = (unsigned __int128)1 << current->core % MODEL_CORES;
    for (uintptr_t line = (uintptr_t)address >> LINE_SHIFT;
         line <= ((uintptr_t)address + size - 1) >> LINE_SHIFT; line++) {
        line_state *const state = state_of(line);
        if (state->line == 0 && ++line_count > LINE_SLOTS / 8 * 7)
            abort();
        state->line = line;
        if (write ? state->holders & ~own : state->written && !(state->holders & own))
            count_move(state, write, site);
        state->holders = write ? own : state->holders | own;
        state->written |= write;
    }
}

void traffic_forget(const void *block, size_t size)
{
    for (uintptr_t line = (uintptr_t)block >> LINE_SHIFT;
         block && line << LINE_SHIFT < (uintptr_t)block + size; line++) {
        line_state *const state = state_of(line);
        if (state->line != 0)
            *state = (line_state){.line = line};
    }
}

static int by_moves(const void *left, const void *right)
{
    const uint64_t one = ((const site_count *)left)->moves;
    const uint64_t other = ((const site_count *)right)->moves;
    return (one < other) - (one > other);
}

void model_print_sites(void)
{
    qsort(sites, SITE_SLOTS, sizeof *sites, by_moves);
    for (size_t i = 0; i < SITES_PRINTED && sites[i].site; i++)
        printf("%12llu moves at %p\n", (unsigned long long)sites[i].moves,
               (const void *)((const char *)sites[i].site - 1));
}
