/*
 * One move of the annealer. It exchanges two runs of sites that each hold whole cells and gaps: two
 * of equal length anywhere, or two that touch. So the placement is legal after every move, and
 * there is no penalty for overlap to tune. Its random numbers depend only on its index.
 */
#include "kernels/place/move.h"
#include "support/basics.h"

#include "support/random.h"

#include <math.h>

#define READ(tx, address) ((tx) ? PTM_LOAD(tx, address) : *(address))
#define WRITE(tx, address, value) \
    ((tx) ? PTM_STORE(tx, address, value) : (void)(*(address) = (value)))
#define ADD(tx, address, value) \
    ((tx) ? PTM_REDUCE(tx, address, PTM_ADD, value) : (void)(*(address) += (value)))

enum { MOST_CELLS = 6, NEAR_SITES = 12, MOST_NETS = 256 };

typedef struct side {
    uint32_t subrow;
    uint32_t begin, end;
    uint32_t cells[MOST_CELLS];
    uint32_t cell_count;
    uint32_t new_begin;
    /* A cell whose position is within `span` of `position` moves by `shift`. */
    uint64_t position, span, shift;
} side;

/* Adds the cell or the free site at one of the run's ends. */
ALWAYS_INLINE bool extend(ptm_tx *tx, const layout *chip, side *run, bool leftward)
{
    const uint32_t owner = READ(tx, &chip->owners[leftward ? run->begin - 1 : run->end]);
    if (owner == BLOCKED || (owner != FREE && run->cell_count == MOST_CELLS))
        return false;
    const uint32_t sites = owner == FREE ? 1 : chip->cells[owner].sites;
    if (owner != FREE)
        run->cells[run->cell_count++] = owner;
    if (leftward)
        run->begin -= sites;
    else
        run->end += sites;
    return true;
}

/* A run of whatever is at a random place within range. */
ALWAYS_INLINE bool pick_target(ptm_tx *tx, const anneal_state *state, const side *own,
                               uint64_t *random, side *other)
{
    const layout *const chip = state->chip;
    const subrow *const home = &chip->subrows[own->subrow];
    const int32_t from = (int32_t)position_of(home, (own->begin + own->end) / 2);
    const uint32_t lowest = home->level - LESSER(home->level, state->range_levels);
    const uint32_t level =
        lowest +
        random_below(random,
                     LESSER(home->level + state->range_levels + 1, chip->level_count) - lowest);
    const int32_t left = GREATER(from - state->range, 0);
    const int32_t x =
        left +
        (int32_t)random_below(random, (uint32_t)(LESSER(from + state->range, chip->width) - left));
    uint32_t index = chip->levels[level];
    while (index + 1 < chip->levels[level + 1] && chip->subrows[index + 1].x <= x)
        index++;
    const subrow *const there = &chip->subrows[index];
    if (x < there->x || (uint32_t)(x - there->x) / UNITS_A_SITE >= there->sites)
        return false;
    const uint32_t site = site_at(there, (uint32_t)x), owner = READ(tx, &chip->owners[site]);
    other->subrow = index;
    other->begin = other->end =
        owner < BLOCKED ? site_at(there, READ(tx, &chip->positions[owner])) : site;
    other->cell_count = 0;
    return owner != own->cells[0] && extend(tx, chip, other, false);
}

ALWAYS_INLINE bool propose(ptm_tx *tx, const anneal_state *state, uint32_t mover, uint64_t *random,
                           side runs[2])
{
    const layout *const chip = state->chip;
    side *const own = &runs[0], *const other = &runs[1];
    own->subrow = READ(tx, &chip->subrow_of[mover]);
    own->begin = site_at(&chip->subrows[own->subrow], READ(tx, &chip->positions[mover]));
    own->end = own->begin + chip->cells[mover].sites;
    own->cells[0] = mover;
    own->cell_count = 1;
    if (!pick_target(tx, state, own, random, other))
        return false;
    const bool is_left = other->begin < own->begin;
    const uint32_t between = is_left ? own->begin - other->end : other->begin - own->end;
    if (other->subrow == own->subrow && between <= NEAR_SITES) {
        while (is_left ? other->end < own->begin : other->begin > own->end)
            if (!extend(tx, chip, other, !is_left))
                return false;
        own->new_begin = is_left ? other->begin : other->end - (own->end - own->begin);
        other->new_begin = is_left ? own->end - (other->end - other->begin) : own->begin;
        return true;
    }
    for (uint64_t coins = random_next(random);
         own->end - own->begin != other->end - other->begin;) {
        side *const shorter = &runs[own->end - own->begin > other->end - other->begin];
        const uint32_t before = shorter->cell_count;
        if (!extend(tx, chip, shorter, coins & 1) ||
            own->cell_count + other->cell_count > MOST_CELLS)
            return false;
        coins >>= shorter->cell_count != before;
    }
    own->new_begin = other->begin;
    other->new_begin = own->begin;
    return own->end <= other->begin || other->end <= own->begin;
}

ALWAYS_INLINE void work_out_shifts(const layout *chip, side runs[2])
{
    for (size_t i = 0; i < 2; i++) {
        runs[i].position = position_of(&chip->subrows[runs[i].subrow], runs[i].begin);
        runs[i].span = (uint64_t)(runs[i].end - runs[i].begin) * UNITS_A_SITE;
        runs[i].shift =
            position_of(&chip->subrows[runs[1 - i].subrow], runs[i].new_begin) - runs[i].position;
    }
}

ALWAYS_INLINE int64_t length_after(ptm_tx *tx, const layout *chip, uint32_t index,
                                   const side runs[2])
{
    const layout_net *const one = &chip->nets[index];
    const uint64_t *const positions = chip->positions;
    const uint64_t first = runs[0].position, first_span = runs[0].span, first_shift = runs[0].shift;
    const uint64_t second = runs[1].position, second_span = runs[1].span,
                   second_shift = runs[1].shift;
    bounds box = one->fixed;
    for (const layout_pin *pin = chip->pins + one->first_pin, *end = pin + one->pin_count;
         pin != end; pin++) {
        uint64_t position = READ(tx, &positions[pin->cell]);
        position += (first_shift & -(uint64_t)(position - first < first_span)) |
                    (second_shift & -(uint64_t)(position - second < second_span));
        box = bounds_with(box, (int32_t)position + pin->x, (int32_t)(position >> 32) + pin->y);
    }
    return half_perimeter(box);
}

typedef struct change {
    uint32_t count;
    uint32_t nets[MOST_NETS];
    int64_t lengths[MOST_NETS];
} change;

/* A small filter spares most nets the search for their own double. */
ALWAYS_INLINE bool list_nets(const layout *chip, const side runs[2], change *found)
{
    uint64_t seen = 0;
    uint32_t count = 0;
    for (const side *run = runs; run != runs + 2; run++) {
        for (uint32_t i = 0; i < run->cell_count; i++) {
            const cell one = chip->cells[run->cells[i]];
            if (count + one.net_count > MOST_NETS)
                return false;
            for (uint32_t j = 0; j < one.net_count; j++) {
                const uint32_t index = chip->nets_of_cells[one.first_net + j];
                bool listed = false;
                for (uint32_t k = 0; seen >> index % 64 & 1 && k < count; k++)
                    listed |= found->nets[k] == index;
                seen |= UINT64_C(1) << index % 64;
                found->nets[count] = index;
                count += !listed;
            }
        }
    }
    found->count = count;
    return true;
}

ALWAYS_INLINE void carry_out(ptm_tx *tx, const layout *chip, const side runs[2],
                             const change *found)
{
    for (const side *run = runs; run != runs + 2; run++)
        for (uint32_t site = run->begin; site < run->end; site++)
            WRITE(tx, &chip->owners[site], FREE);
    for (size_t i = 0; i < 2; i++) {
        const uint32_t home = runs[1 - i].subrow;
        for (uint32_t j = 0; j < runs[i].cell_count; j++) {
            const uint32_t index = runs[i].cells[j];
            const uint64_t position = READ(tx, &chip->positions[index]) + runs[i].shift;
            WRITE(tx, &chip->positions[index], position);
            WRITE(tx, &chip->subrow_of[index], home);
            for (uint32_t site = site_at(&chip->subrows[home], position),
                          end = site + chip->cells[index].sites;
                 site < end; site++)
                WRITE(tx, &chip->owners[site], index);
        }
    }
    for (uint32_t i = 0; i < found->count; i++)
        WRITE(tx, &chip->lengths[found->nets[i]], found->lengths[i]);
}

ALWAYS_INLINE void move(ptm_tx *tx, uint64_t index, anneal_state *state)
{
    const layout *const chip = state->chip;
    uint64_t place = state->seed ^ index / MOVES_A_PLACE, random = random_mix(state->seed + index);
    const uint32_t stop =
        (random_below(&place, chip->cell_count) + (uint32_t)(index % MOVES_A_PLACE)) %
        chip->cell_count;
    side runs[2];
    change found;
    if (!propose(tx, state, state->visit_order[stop], &random, runs) ||
        !list_nets(chip, runs, &found))
        return;
    work_out_shifts(chip, runs);
    int64_t difference = 0;
    for (uint32_t i = 0; i < found.count; i++) {
        found.lengths[i] = length_after(tx, chip, found.nets[i], runs);
        difference += found.lengths[i] - READ(tx, &chip->lengths[found.nets[i]]);
    }
    const double rise = (double)difference / state->temperature;
    if (difference > 0 && (rise > 20 || random_unit(&random) >= exp(-rise)))
        return;
    carry_out(tx, chip, runs, &found);
    ADD(tx, &state->cost, difference);
    ADD(tx, &state->accepted, 1);
}

void ptm_place_move(ptm_tx *tx, uint64_t index, void *arg)
{
    if (tx)
        move(tx, index, arg);
}

void ptm_place_moves(uint64_t begin, uint64_t end, void *arg)
{
    for (uint64_t index = begin; index < end; index++)
        move(NULL, index, arg);
}
