/* A program on its way from libitm, as C or C++: it has -fgnu-tm on, and uses both kinds. */
#include "checking/programs.h"
#include "itm/words.h"

#include <privtm/graph.h>
#include <privtm/mesh.h>
#include <privtm/pcb.h>
#include <privtm/place.h>
#include <privtm/route.h>
#include <privtm/trace.h>
#ifdef __cplusplus
#include <privtm/privtm.hpp>
#endif

typedef struct point {
    int32_t x, y, z;
} point;

static struct {
    ptm_guard guard;
    int64_t value;
} object;

static int64_t old_total, total;
static point at;

static void add_one(ptm_tx *tx, void *arg)
{
    (void)arg;
    PTM_STORE(tx, &total, PTM_LOAD(tx, &total) + 1);
    PTM_REDUCE(tx, &total, PTM_ADD, 1);
}

static void claim(ptm_task *task, uint64_t item, void *sum)
{
    PTM_ACCUMULATE(task, (int64_t *)sum, PTM_ADD, (int64_t)item);
    if (PTM_CLAIM(task, &object))
        object.value++;
}

static void move_point(void)
{
    ptm_section *section;
    point seen, moved;
    REQUIRE_OK(ptm_section_begin(NULL, &section));
    do {
        moved = seen = PTM_PEEK(section, &at);
        moved.z++;
    } while (PTM_COMMIT(section, PTM_SWAP(&at, seen, moved)) != PTM_OK);
    REQUIRE_OK(ptm_section_end(section));
}

#ifdef __cplusplus
static void use_cxx_header(void)
{
    privtm::shared<std::pair<int64_t, double>> pair;
    privtm::map<int64_t, int64_t> map;
    privtm::privatize([&](privtm::preparation &prep) { return prep.watch(pair).first; },
                      [&](privtm::transaction &tx, int64_t seen) {
                          tx.store(pair, {seen + 1, 0.5});
                      });
    privtm::for_ranges(0, 1,
                       [&](privtm::worker &own, privtm::section &section, uint64_t item, uint64_t) {
                           REQUIRE(section.commit(privtm::change(&total, section.peek(&total), 0)));
                           if (item == 0)
                               own.push(1, -1);
                       });
    privtm::run_task(
        [&](privtm::task &own) { own.write(object).value = own.copy(object).value + 1; });
    map.put(-1, pair.unshared().first);
    REQUIRE(map.get(-1) == 1 && total == 0 && object.value == 101);
}
#endif

static void add_in_each_way(uint32_t side)
{
    (void)side;
    for (int32_t round = 0; round < 1000; round++) {
        ATOMIC
        {
            old_total++;
        }
        REQUIRE_OK(ptm_atomic(NULL, add_one, NULL));
        move_point();
    }
}

int main(void)
{
    int64_t sum = 0;
    run_both(add_in_each_way);
    REQUIRE(old_total == 2000 && total == 4000 && at.z == 2000);
    REQUIRE_OK(ptm_for(NULL, 0, 100, claim, &sum, NULL));
    REQUIRE(object.value == 100 && sum == 4950);
#ifdef __cplusplus
    use_cxx_header();
#endif
    return 0;
}
