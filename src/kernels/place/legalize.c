/* From centres to sites: the widest cells first, each on the nearest run that is still free. */
#include "kernels/place/legalize.h"

#include "kernels/place/pack.h"

#include <math.h>

typedef struct choice {
    float distance;
    uint32_t subrow, site;
} choice;

static void search_subrow(const layout *chip, uint32_t index, uint32_t sites, const centre wanted,
                          choice *best)
{
    const subrow *const one = &chip->subrows[index];
    const float rise = fabsf((float)one->y + (float)chip->row_height / 2 - wanted[1]);
    const float ideal = (wanted[0] - (float)one->x) / UNITS_A_SITE - (float)sites / 2;
    const uint32_t start = (uint32_t)fminf(fmaxf(ideal, 0), (float)one->sites);
    for (uint32_t leftward = 0; leftward < 2; leftward++) {
        uint32_t run = 0;
        for (uint32_t at = leftward ? LESSER(start + sites, one->sites) - 1 : start;
             at < one->sites; at += leftward ? UINT32_MAX : 1) {
            const float first = leftward ? (float)at : (float)at + 1 - (float)sites;
            const float distance = rise + fabsf(first - ideal) * UNITS_A_SITE;
            if (distance >= best->distance && (leftward ? first < ideal : first > ideal))
                break;
            run = chip->owners[one->first_site + at] == FREE ? run + 1 : 0;
            if (run >= sites && distance < best->distance)
                *best =
                    (choice){distance, index, one->first_site + (leftward ? at : at + 1 - sites)};
        }
    }
}

static choice nearest_run(const layout *chip, uint32_t sites, const centre wanted)
{
    uint32_t above = 0;
    for (uint32_t count = (uint32_t)chip->subrow_count; count > 0; count /= 2) {
        const subrow *const middle = &chip->subrows[above + count / 2];
        if ((float)middle->y < wanted[1])
            above += count - count / 2;
    }
    choice best = {INFINITY, 0, 0};
    for (uint32_t step = 0; step < chip->subrow_count; step++) {
        const uint32_t both[2] = {above - 1 - step, above + step};
        bool near = false;
        for (size_t i = 0; i < 2; i++) {
            if (both[i] >= chip->subrow_count ||
                fabsf((float)chip->subrows[both[i]].y - wanted[1]) >
                    best.distance + (float)chip->row_height)
                continue;
            near = true;
            search_subrow(chip, both[i], sites, wanted, &best);
        }
        if (!near)
            break;
    }
    return best;
}

bool ptm_place_legalize(layout *chip, centre *centres, uint64_t *order)
{
    order_by_width(chip, order);
    for (size_t i = chip->cell_count; i-- > 0;) {
        const uint32_t index = (uint32_t)order[i];
        const choice best = nearest_run(chip, chip->cells[index].sites, centres[index]);
        if (best.distance == INFINITY) {
            for (size_t site = 0; site < chip->site_count; site++)
                chip->owners[site] = chip->owners[site] == BLOCKED ? BLOCKED : FREE;
            return false;
        }
        chip->subrow_of[index] = best.subrow;
        chip->positions[index] = position_of(&chip->subrows[best.subrow], best.site);
        ptm_place_occupy(chip, index);
    }
    return true;
}
