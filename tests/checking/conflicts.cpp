/*
 * Conflicts at exact moments, for PRIVTM_STATS=sites. A comment marks the line that loses in each
 * case, and the rival's. A case prints the address at stake.
 */
#include "checking/programs.h"

#include <privtm/privtm.hpp>

#include <thread>

namespace
{

using privtm::preparation;
using privtm::transaction;

/* Fewer than the retry limit. */
constexpr uint32_t LOSSES = 3;

alignas(64) uint64_t hot[8];
alignas(64) uint64_t cold[8];

struct alignas(64) cell {
    privtm::guard guard;
    uint64_t value;
} cells[2];

template <typename Function> void lose_to(Function rival)
{
    static uint32_t losses;
    if (losses++ < LOSSES)
        std::thread(rival).join();
}

void add_to_hot()
{
    privtm::atomically([](transaction &tx) {
        tx.store(&hot[0], tx.load(&hot[0]) + 1); /* rival */
    });
}

void show(const void *address)
{
    printf("%p\n", address);
}

void transaction_in_cxx()
{
    show(&hot[0]);
    privtm::atomically([](transaction &tx) {
        uint64_t sum = tx.load(&cold[0]);
        sum += tx.load(&hot[0]); /* transaction_in_cxx */
        sum += tx.load(&cold[1]);
        lose_to(add_to_hot);
        tx.store(&cold[2], sum);
    });
}

void transaction_in_c()
{
    show(&hot[0]);
    const auto body = [](ptm_tx *tx, void * /*arg*/) {
        const uint64_t seen = PTM_LOAD(tx, &hot[0]); /* transaction_in_c */
        lose_to(add_to_hot);
        PTM_STORE(tx, &cold[0], seen);
    };
    REQUIRE_OK(ptm_atomic(nullptr, body, nullptr));
}

void false_sharing()
{
    show(&hot[1]);
    privtm::atomically([](transaction &tx) {
        const uint64_t seen = tx.load(&hot[1]); /* false_sharing */
        lose_to(add_to_hot);
        tx.store(&cold[0], seen);
    });
}

void watch()
{
    show(&hot[0]);
    const auto prepare = [](preparation &prep) {
        (void)prep.watch(&cold[0]);
        (void)prep.watch(&hot[0]); /* watch */
        (void)prep.watch(&cold[1]);
        lose_to(add_to_hot);
    };
    privtm::privatize(prepare, [](transaction &) {});
}

void validate()
{
    show(&hot[0]);
    const auto prepare = [](preparation &prep) {
        const uint64_t sum = prep.peek(&hot[0]) + prep.peek(&cold[0]);
        lose_to(add_to_hot);
        return sum;
    };
    const auto is_unchanged = [](transaction &tx, uint64_t sum) {
        const uint64_t first = tx.load(&hot[0]); /* validate */
        return first + tx.load(&cold[0]) == sum;
    };
    privtm::privatize(prepare, is_unchanged, [](transaction &, uint64_t) {});
}

void short_commit()
{
    show(&hot[0]);
    const privtm::section section;
    for (bool done = false; !done;) {
        const ptm_word same = privtm::expect(&hot[0], section.peek(&hot[0]));
        lose_to(add_to_hot);
        done = section.commit(privtm::change(&cold[0], 0, 1), same); /* short_commit */
    }
}

void change_cell()
{
    privtm::run_task([](privtm::task &own) {
        if (own.claim(cells[0])) /* rival_task */
            cells[0].value++;
    });
}

void stale_copy()
{
    show(&cells[0].guard);
    privtm::run_task([](privtm::task &own) {
        const uint64_t seen = own.read(cells[0]).value; /* stale_copy */
        lose_to(change_cell);
        own.write(cells[1]).value = seen;
    });
}

/* The holder lets go only once the other task has been refused, and so has waited. */
void claim()
{
    static uint32_t arrived, runs;
    show(&cells[0].guard);
    run_both([](uint32_t side) {
        if (side == 1)
            meet(&arrived, 2);
        privtm::run_task([side](privtm::task &own) {
            if (side == 0 && own.claim(cells[0]))
                meet(&arrived, 2), meet(&runs, 2);
            else if (side == 1 && !own.claim(cells[0])) /* claim */
                meet(&runs, 2);
        });
    });
}

void none()
{
    add_to_hot();
}

} // namespace

int main(int argc, char **argv)
{
    static const named_case cases[] = {CASE(transaction_in_cxx),
                                       CASE(transaction_in_c),
                                       CASE(false_sharing),
                                       CASE(watch),
                                       CASE(validate),
                                       CASE(short_commit),
                                       CASE(stale_copy),
                                       CASE(claim),
                                       CASE(none)};
    return RUN_CASES(cases, argc, argv);
}
