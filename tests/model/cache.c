/*
 * Hardware transactions, in place of src/platform/. Stores go to memory, with an undo log. Any
 * access to a line that conflicts with a transaction, in one or not, first rolls that back.
 */
#include "model/machine.h"
#include "support/grow.h"

enum {
    SETS = 64,
    WAYS = 8,
    HASWELL_READ_LINES = 1 << 16,
    POWER_LINES = 64,
    SLOTS = 2 * HASWELL_READ_LINES,
    MOST_SPECULATING = 4096
};

/* The status that each processor gives for one reason to abort. */
typedef struct status_words {
    uint32_t rtm, power;
} status_words;

/* TEXASR's bit 13, and Linux's TM_CAUSE_RESCHED and TM_CAUSE_SYSCALL with the persistent bit. */
#define ON_CONFLICT ((status_words){RTM_CONFLICT | RTM_RETRY, UINT32_C(0x80000000) >> 13})
#define ON_OVERFLOW ((status_words){RTM_CAPACITY, POWER_FOOTPRINT | POWER_PERSISTENT})
#define ON_TIMER ((status_words){0, UINT32_C(0xDE) << 24 | POWER_TABORT})
#define ON_SYSTEM_CALL ((status_words){0, UINT32_C(0xD8) << 24 | POWER_PERSISTENT | POWER_TABORT})

typedef struct line_entry {
    uintptr_t line;
    uint32_t attempt; /* The entry is empty unless this is the current one. */
    bool written;
} line_entry;

typedef struct undo_entry {
    char *address;
    uint64_t bytes;
    size_t size;
} undo_entry;

struct speculation {
    hardware_abort_fn *aborted;
    void *arg;
    bool doomed;
    uint32_t status;
    uint64_t until_spurious;
    uint32_t number;
    uint32_t line_count;
    uint8_t written_in_set[SETS];
    undo_entry *undo;
    size_t undo_count, undo_capacity;
    line_entry lines[SLOTS];
};

static fiber *speculators[MOST_SPECULATING];
size_t speculating_count;

bool ptm_hardware_works(void)
{
    return !this_run.lacks_hardware;
}

const char *ptm_hardware_name(void)
{
    return "model";
}

const char *ptm_hardware_detail(void)
{
    return settings.power8 ? "a model of POWER8; its times are no timings"
                           : "a model of Haswell; its times are no timings";
}

bool model_in_hardware(void)
{
    return current->speculating;
}

static void end_speculation(fiber *owner)
{
    size_t place = 0;
    while (speculators[place] != owner)
        place++;
    speculators[place] = speculators[--speculating_count];
    owner->speculating = false;
}

static bool is_thread_local(const void *address)
{
    return (uintptr_t)address - (uintptr_t)locals_start < locals_size;
}

/* The stack below `frame` now holds the model's own calls, and nothing that needs restoring. */
static void roll_back(fiber *owner, status_words why, const char *frame)
{
    speculation *const attempt = owner->attempt;
    const char *const bottom = owner->stack ? owner->stack : frame - 8 * FIBER_STACK_SIZE;
    end_speculation(owner);
    while (attempt->undo_count > 0) {
        undo_entry entry = attempt->undo[--attempt->undo_count];
        const bool local = is_thread_local(entry.address);
        if (local && owner != current)
            entry.address = owner->locals + (entry.address - locals_start);
        if (local || entry.address < bottom || entry.address >= frame + 2 * sizeof(void *))
            for (size_t i = 0; i < entry.size; i++)
                entry.address[i] = (char)(entry.bytes >> 8 * i);
    }
    attempt->doomed = true;
    attempt->status = settings.power8 ? why.power : why.rtm;
}

void cache_abort_if_doomed(void)
{
    speculation *const attempt = current->attempt;
    if (attempt && attempt->doomed) {
        attempt->doomed = false;
        attempt->aborted(settings.power8 ? decode_power_status(attempt->status)
                                         : decode_rtm_status(attempt->status),
                         attempt->arg);
    }
}

static __attribute__((noinline)) PTM_NORETURN void abort_own(status_words why)
{
    roll_back(current, why, __builtin_frame_address(0));
    cache_abort_if_doomed();
    abort();
}

void ptm_hardware_abort(ptm_cause cause)
{
    abort_own((status_words){(uint32_t)cause << RTM_CODE_SHIFT | RTM_EXPLICIT,
                             (uint32_t)cause << POWER_CODE_SHIFT | POWER_TABORT});
}

/* The real allocator cannot be rolled back, so every call of it counts as one that needs the
 * kernel. */
void cache_interrupt(void)
{
    if (current->speculating)
        abort_own(ON_SYSTEM_CALL);
    model_drain_stores();
}

void ptm_hardware_begin(hardware_abort_fn *aborted, void *arg)
{
    fiber_switch_point();
    model_drain_stores();
    if (current->speculating ||
        (!current->attempt && !(current->attempt = calloc(1, sizeof(speculation)))))
        abort();
    speculation *const attempt = current->attempt;
    attempt->aborted = aborted;
    attempt->arg = arg;
    attempt->until_spurious = 1 + random_below(&model_random, 2 * settings.spurious);
    attempt->number++;
    attempt->line_count = 0;
    attempt->undo_count = 0;
    memset(attempt->written_in_set, 0, SETS);
    speculators[speculating_count++] = current;
    current->speculating = true;
}

void ptm_hardware_commit(void)
{
    current->clock++;
    fiber_switch_point();
    end_speculation(current);
}

static line_entry *entry_for(speculation *attempt, uintptr_t line)
{
    for (size_t at = line * UINT64_C(0x9E3779B97F4A7C15) >> 32;; at++) {
        line_entry *const entry = &attempt->lines[at % SLOTS];
        if (entry->attempt != attempt->number || entry->line == line)
            return entry;
    }
}

static void track(speculation *attempt, uintptr_t line, bool write)
{
    line_entry *const entry = entry_for(attempt, line);
    if (entry->attempt != attempt->number) {
        if (attempt->line_count++ == (settings.power8 ? POWER_LINES : HASWELL_READ_LINES))
            abort_own(ON_OVERFLOW);
        *entry = (line_entry){line, attempt->number, false};
    }
    if (write && !entry->written && !settings.power8 &&
        attempt->written_in_set[line % SETS]++ == WAYS)
        abort_own(ON_OVERFLOW);
    entry->written |= write;
}

static void remember(speculation *attempt, char *address, size_t size)
{
    /* The log's own growth is no allocation of the transaction's. */
    current->speculating = false;
    if (!RESERVE(attempt->undo, attempt->undo_capacity, attempt->undo_count + size / 8 + 1))
        abort();
    current->speculating = true;
    for (size_t at = 0; at < size; at += 8) {
        undo_entry entry = {address + at, 0, LESSER(size - at, 8)};
        for (size_t i = 0; i < entry.size; i++)
            entry.bytes |= (uint64_t)(uint8_t)entry.address[i] << 8 * i;
        attempt->undo[attempt->undo_count++] = entry;
    }
}

static uint32_t line_shift(void)
{
    return settings.power8 ? 7 : 6;
}

static void abort_holders(uintptr_t line, bool write, const fiber *spared)
{
    for (size_t i = speculating_count; i-- > 0;) {
        fiber *const other = speculators[i];
        const line_entry *const entry = other == spared ? NULL : entry_for(other->attempt, line);
        if (entry && entry->attempt == other->attempt->number && (write || entry->written))
            roll_back(other, ON_CONFLICT, other->paused_frame);
    }
}

void cache_invalidate(const void *address)
{
    abort_holders((uintptr_t)address >> line_shift(), true, NULL);
}

void cache_access(const void *address, size_t size, bool write)
{
    /* All fibers have their variables at one address, so those cause no conflicts. */
    if (is_thread_local(address) && write && current->speculating)
        remember(current->attempt, (char *)address, size);
    if (size == 0 || is_thread_local(address))
        return;
    const uint32_t shift = line_shift();
    for (uintptr_t line = (uintptr_t)address >> shift;
         line <= ((uintptr_t)address + size - 1) >> shift; line++) {
        if (current->speculating)
            track(current->attempt, line, write);
        abort_holders(line, write, current);
    }
    if (current->speculating && --current->attempt->until_spurious == 0)
        abort_own(ON_TIMER);
    if (current->speculating && write)
        remember(current->attempt, (char *)address, size);
}
