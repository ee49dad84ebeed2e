#include "cli/bench/cost_loop.h"

#include "support/basics.h"
#include "support/failure.h"
#include "support/random.h"

enum { NETS = 880, PINS = 5 * NETS, NO_PIN = -1, ALIASED_EVERY = 64, AUDITED_EVERY = 2000 };

typedef struct pin {
    int64_t x, new_x, moved, row, new_row, offset, weight, next;
} pin;

typedef struct net {
    int64_t old_total, new_total, pin_count, first_pin, cost_word;
} net;

typedef struct circuit {
    _Alignas(UNSHARED) pin pins[PINS];
    net nets[NETS];
    int64_t feeds[NETS], missing_rows[NETS], new_missing_rows[NETS];
    /* The new feeds, then some slack, and the cost. A net's `cost_word` may be any of them. */
    int64_t words[NETS + 32];
    double vertical_cost;
} circuit;

enum { COST_WORD = NETS + 31 };

typedef struct workload {
    circuit *data;
    uint64_t load;
    bool reduces;
} workload;

#define READ(address) (heat = burn(heat, load), tx ? PTM_LOAD(tx, address) : *(address))
#define WRITE(address, value) \
    (heat = burn(heat, load), tx ? PTM_STORE(tx, address, value) : (void)(*(address) = (value)))
#define ADD(address, value)                                                 \
    (heat = burn(heat, load), !tx ? (void)(*(address) += (value))           \
                              : work->reduces                               \
                                  ? PTM_REDUCE(tx, address, PTM_ADD, value) \
                                  : PTM_STORE(tx, address, PTM_LOAD(tx, address) + (value)))

ALWAYS_INLINE void update_cost(ptm_tx *tx, uint64_t index, const workload *work, uint64_t load)
{
    circuit *const data = work->data;
    uint64_t random = index;
    const uint32_t number = random_below(&random, NETS);
    uint64_t coins = random_next(&random);
    const net *const own = &data->nets[number];
    double heat = 2;
    const int64_t pin_count = READ(&own->pin_count);
    const int64_t old_mean = READ(&own->old_total) / pin_count;
    const int64_t new_mean = READ(&own->new_total) / pin_count;
    int64_t *const cost = &data->words[READ(&own->cost_word)];
    int64_t rows = 0, spread = 0;
    for (int64_t at = READ(&own->first_pin); at != NO_PIN;
         at = READ(&data->pins[at].next), coins >>= 2) {
        pin *const one = &data->pins[at];
        const int64_t offset = READ(&one->offset);
        const int64_t x = READ(&one->x) + offset;
        const int64_t moved = READ(&one->moved);
        const int64_t new_x = moved ? READ(&one->new_x) + offset : x;
        if (moved || coins % 4 == 0)
            WRITE(&one->moved, !moved);
        rows += READ(&one->row);
        spread += READ(&one->new_row);
        const int64_t change = READ(&one->weight) * (llabs(new_x - new_mean) - llabs(x - old_mean));
        ADD(cost, change);
    }
    if (index % AUDITED_EVERY == 0)
        rows += READ(&data->words[COST_WORD]) % 8;
    WRITE(&data->words[number], rows + (int64_t)(index % 4));
    WRITE(&data->new_missing_rows[number], -spread);
    int64_t change = READ(&data->words[number]);
    change -= READ(&data->feeds[number]);
    change += READ(&data->new_missing_rows[number]);
    change -= READ(&data->missing_rows[number]);
    const double weighted = (double)change * 0.1 + heat;
    ADD(&data->vertical_cost, weighted);
}

static void iterate(ptm_tx *tx, uint64_t index, void *arg)
{
    const workload *const work = arg;
    if (tx && work->load == 0)
        update_cost(tx, index, work, 0);
    else if (tx)
        update_cost(tx, index, work, work->load);
}

static void iterate_plainly(uint64_t begin, uint64_t end, void *arg)
{
    const workload *const work = arg;
    for (uint64_t index = begin; work->load == 0 && index < end; index++)
        update_cost(NULL, index, work, 0);
    for (uint64_t index = begin; work->load != 0 && index < end; index++)
        update_cost(NULL, index, work, work->load);
}

/* Nets come in pairs that have ten pins between them. */
static void make_circuit(circuit *data)
{
    uint64_t random = 1;
    for (int64_t number = 0, first = 0, count = 0; number < NETS; number++, first += count) {
        count = number % 2 ? 10 - count : 2 + random_below(&random, 7);
        net *const own = &data->nets[number];
        *own = (net){0, 0, count, first,
                     number % ALIASED_EVERY ? COST_WORD : random_below(&random, NETS)};
        for (int64_t at = first; at < first + count; at++) {
            const int64_t bits = (int64_t)(random_next(&random) & INT64_MAX);
            data->pins[at] = (pin){bits & 4095,
                                   bits >> 12 & 4095,
                                   0,
                                   bits >> 24 & 31,
                                   bits >> 29 & 31,
                                   bits >> 34 & 15,
                                   1 + (bits >> 38 & 3),
                                   at + 1 < first + count ? at + 1 : NO_PIN};
            own->old_total += data->pins[at].x;
            own->new_total += data->pins[at].new_x;
        }
        data->feeds[number] = random_below(&random, 64);
        data->missing_rows[number] = random_below(&random, 8);
    }
}

ptm_status cost_loop_run(ptm_domain *domain, const loop_flags *chosen, uint32_t threads,
                         uint64_t iterations, loop_result *result)
{
    workload work = {calloc_unshared(1, sizeof(circuit)), chosen->load, !chosen->no_reductions};
    if (!work.data)
        return out_of_memory();
    make_circuit(work.data);
    ptm_ordered_options options = loop_options(chosen, threads);
    options.plain = chosen->no_plain ? NULL : iterate_plainly;
    ptm_status status = PTM_OK;
    const double started = now_seconds();
    if (threads == 0)
        iterate_plainly(0, iterations, &work);
    else
        status = ptm_for_ordered(domain, 0, iterations, iterate, &work, &options);
    result->seconds = now_seconds() - started;
    result->checksum =
        status == PTM_OK ? loop_checksum(work.data, sizeof(circuit) / sizeof(uint64_t)) : NULL;
    free_aligned(work.data);
    return status;
}
