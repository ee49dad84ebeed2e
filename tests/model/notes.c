#include "model/notes.h"

#include "model/seeds.h"

static history events;
static uint64_t peeked[MOST_ATTEMPTS];
static size_t peeked_count;
static bool subscribes_lazily;

static _Thread_local attempt *open;
static _Thread_local uint64_t call_began;
static _Thread_local bool may_see_anything;

UNOBSERVED void reset_notes(bool lazy)
{
    for (; events.count > 0; events.count--)
        events.attempts[events.count - 1] = (attempt){0};
    peeked_count = 0;
    subscribes_lazily = lazy;
}

UNOBSERVED void begin_call(void)
{
    call_began = model_tick();
}

/* Another thread learns that a call has ended only once its stores are visible. */
UNOBSERVED void close_attempt(bool committed)
{
    if (!open)
        return;
    if (committed)
        model_drain_stores();
    open->ended = model_tick();
    open->committed = committed;
    for (size_t word = 0; word < WORDS && !committed && may_see_anything; word++)
        open->has_read[word] = false;
    open = NULL;
}

UNOBSERVED void open_attempt(void)
{
    close_attempt(false);
    may_see_anything = subscribes_lazily && model_in_hardware();
    if (events.count == MOST_ATTEMPTS)
        violation("attempts without end");
    open = &events.attempts[events.count++];
    open->began = call_began;
}

UNOBSERVED void note_read(uint32_t word, uint64_t value)
{
    if (open->has_read[word] && open->read[word] != value && !may_see_anything)
        violation("two reads of one word differ");
    open->has_read[word] = true;
    open->read[word] = value;
}

UNOBSERVED uint64_t note_write(uint32_t word)
{
    return open->written[word] = model_tick();
}

UNOBSERVED void note_peek(uint64_t value)
{
    if (peeked_count == MOST_ATTEMPTS)
        violation("attempts without end");
    peeked[peeked_count++] = value;
}

static UNOBSERVED bool was_committed(uint64_t value)
{
    for (size_t i = 0; i < events.count * WORDS; i++)
        if (events.attempts[i / WORDS].committed &&
            events.attempts[i / WORDS].written[i % WORDS] == value)
            return true;
    return value == 0;
}

UNOBSERVED void judge_notes(const uint64_t final[WORDS])
{
    for (size_t i = 0; i < peeked_count; i++)
        if (!was_committed(peeked[i]))
            violation("a peek saw a value that was never committed");
    if (!history_is_opaque(&events, final))
        violation("no serial order explains what the attempts read");
}
