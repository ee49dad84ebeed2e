#include "kernels/route/path.h"

#include "support/basics.h"
#include "support/grow.h"

static bool in_line(ptm_cell a, ptm_cell b)
{
    return (a.x != b.x) + (a.y != b.y) + (a.z != b.z) <= 1;
}

bool ptm_corners_add(corner_list *found, ptm_cell cell)
{
    if (found->count >= 2 && in_line(found->corners[found->count - 2], cell))
        found->count--;
    else if (!RESERVE(found->corners, found->capacity, found->count + 1))
        return false;
    found->corners[found->count++] = cell;
    return true;
}

void ptm_corners_reverse(corner_list *found)
{
    for (size_t i = 0; i < found->count / 2; i++) {
        const ptm_cell front = found->corners[i];
        found->corners[i] = found->corners[found->count - 1 - i];
        found->corners[found->count - 1 - i] = front;
    }
}

static ptm_cell lower(ptm_cell a, ptm_cell b)
{
    return (ptm_cell){LESSER(a.x, b.x), LESSER(a.y, b.y), LESSER(a.z, b.z)};
}

static ptm_cell higher(ptm_cell a, ptm_cell b)
{
    return (ptm_cell){GREATER(a.x, b.x), GREATER(a.y, b.y), GREATER(a.z, b.z)};
}

void ptm_path_fill(path *made, const corner_list *found)
{
    const ptm_cell *const corners = found->corners;
    *made = (path){corners[0], corners[0], 0, 0, (uint32_t)found->count};
    memcpy(made->corners, corners, found->count * sizeof *corners);
    for (size_t i = 1; i < found->count; i++) {
        made->low = lower(made->low, corners[i]);
        made->high = higher(made->high, corners[i]);
        made->steps += (uint32_t)steps_apart(corners[i - 1], corners[i]);
        made->vias += (uint32_t)layers_apart(corners[i - 1], corners[i]);
    }
}

static bool box_contains(ptm_cell low, ptm_cell high, ptm_cell cell)
{
    return low.x <= cell.x && cell.x <= high.x && low.y <= cell.y && cell.y <= high.y &&
           low.z <= cell.z && cell.z <= high.z;
}

bool ptm_path_covers(const path *wire, ptm_cell cell)
{
    if (!box_contains(wire->low, wire->high, cell))
        return false;
    for (uint32_t i = 1; i < wire->corner_count; i++) {
        const ptm_cell from = wire->corners[i - 1];
        const ptm_cell to = wire->corners[i];
        if (box_contains(lower(from, to), higher(from, to), cell))
            return true;
    }
    return false;
}
