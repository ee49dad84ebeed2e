/*
 * What checking mode finds, and what it must leave alone. A comment marks each line that a message
 * must name, with its case. A case aborts unless the call ends as it should.
 */
#include "checking/programs.h"

#include <privtm/privtm.hpp>

#include <thread>

namespace
{

using privtm::preparation;
using privtm::transaction;

int32_t a, b;

template <typename Function> bool is_found(Function function)
{
    try {
        function();
        return false;
    } catch (const privtm::error &error) {
        return error.status() == PTM_UNVALIDATED;
    }
}

/* Passes a peeked value through, after the first has gone stale. */
int32_t after_rival(int32_t *word, int32_t seen)
{
    if (seen == 0)
        std::thread([=] {
            privtm::atomically([=](transaction &tx) { tx.store(word, tx.load(word) + 1); });
        }).join();
    return seen;
}

int32_t peek_a(preparation &prep)
{
    return after_rival(&a, prep.peek(&a)); /* unvalidated weak_validate stale_neighbour */
}

void store_a(transaction &tx, int32_t seen)
{
    tx.store(&a, seen + 1); /* unvalidated weak_validate section_and_privatize */
}

void store_b(transaction &tx, int32_t seen)
{
    tx.store(&b, seen + 1); /* stale_neighbour */
}

void unvalidated()
{
    REQUIRE(is_found([] { privtm::privatize(peek_a, store_a); }) && a == 1);
}

bool a_is_small(transaction &tx, int32_t /*seen*/)
{
    return tx.load(&a) < 100; /* weak_validate */
}

void weak_validate()
{
    REQUIRE(is_found([] { privtm::privatize(peek_a, a_is_small, store_a); }) && a == 1);
}

/* The commits stand, and there is one note for both. */
void stale_neighbour()
{
    for (int32_t round = 0; round < 2; round++) {
        a = b = 0;
        privtm::privatize(peek_a, store_b);
        REQUIRE(a == 1 && b == 1);
    }
}

bool a_is_negative(transaction &tx)
{
    return tx.load(&a) < 0; /* skipped_validate */
}

void skipped_validate()
{
    REQUIRE(is_found(
        [] { privtm::privatize([](preparation &) {}, a_is_negative, [](transaction &) {}); }));
}

void section_and_transaction()
{
    const privtm::section section;
    const int32_t seen = after_rival(&a, section.peek(&a)); /* section_and_transaction */
    const auto store = [&](transaction &tx) {
        tx.store(&a, seen + 1); /* section_and_transaction */
    };
    REQUIRE(is_found([&] { privtm::atomically(store); }));
}

void section_and_privatize()
{
    const privtm::section section;
    const int32_t seen = after_rival(&a, section.peek(&a)); /* section_and_privatize */
    REQUIRE(is_found([&] { privtm::privatize([&](preparation &) { return seen; }, store_a); }));
}

void short_commit()
{
    const privtm::section section;
    const int32_t seen = after_rival(&a, section.peek(&a));                   /* short_commit */
    REQUIRE(is_found([&] { section.commit(privtm::assign(&a, seen + 1)); })); /* short_commit */
}

void transfer_to_itself()
{
    const privtm::section section;
    const ptm_word debit = privtm::change(&a, 0, -10), credit = privtm::change(&a, 0, 10);
    REQUIRE(is_found([&] { section.commit(debit, credit); })); /* transfer_to_itself */
    REQUIRE(a == 0);
}

void guarded_alias()
{
    static uint32_t guard;
    const privtm::section section;
    const ptm_word locked = privtm::change(&guard, 0, 1), debit = privtm::assign(&a, -10);
    const auto commit = [&] {
        section.commit_guarded(locked, debit, privtm::assign(&a, 10)); /* guarded_alias */
    };
    REQUIRE(is_found(commit));
}

void struct_moved_to_itself()
{
    struct point {
        int64_t x, y;
    };
    static point at;
    const privtm::section section;
    const auto first = privtm::change(&at, {0, 0}, {0, -1}); /* struct_moved_to_itself */
    REQUIRE(is_found([&] { section.commit(first, privtm::assign(&at, {0, 1})); }));
}

void add_through_a_float()
{
    static double x = 0.1;
    for (bool done = false; !done;) {
        const privtm::section section;
        const auto seen = static_cast<float>(section.peek(&x));    /* narrowed */
        done = section.commit(privtm::change(&x, seen, seen + 1)); /* narrowed */
    }
}

void narrowed()
{
    REQUIRE(is_found(add_through_a_float));
}

void add_with_one_peek()
{
    ptm_section *section = nullptr;
    ptm_status status;
    REQUIRE_OK(ptm_section_begin(nullptr, &section));
    const int32_t seen = after_rival(&a, PTM_PEEK(section, &a));
    do
        status = PTM_COMMIT(section, PTM_SWAP(&a, seen, seen + 1)); /* never_peeks_again */
    while (status == PTM_CHANGED);
    REQUIRE(ptm_section_end(section) == status);
    privtm::detail::check(status);
}

void never_peeks_again()
{
    REQUIRE(is_found(add_with_one_peek));
}

void change_before_claim()
{
    static struct {
        privtm::guard guard;
        int32_t value;
    } cell;
    const auto change = [](privtm::task &own) {
        if (own.hold(cell)) /* change_before_claim */
            cell.value++;
    };
    REQUIRE(is_found([&] { privtm::run_task(change); }));
}

int32_t peek_a_unforced(preparation &prep)
{
    return prep.peek(&a); /* provoked */
}

void store_a_unforced(transaction &tx, int32_t seen)
{
    tx.store(&a, seen + 1); /* provoked */
}

/* Nothing forces the race, and on one CPU a thread makes these commits within one time slice. */
void provoked()
{
    static uint32_t findings;
    run_both([](uint32_t /*side*/) {
        for (int32_t round = 0; round < 200 && __atomic_load_n(&findings, __ATOMIC_RELAXED) == 0;
             round++)
            if (is_found([] { privtm::privatize(peek_a_unforced, store_a_unforced); }))
                __atomic_store_n(&findings, 1, __ATOMIC_RELAXED);
    });
    REQUIRE(findings != 0);
}

void right_privatizing()
{
    const auto is_unchanged = [](transaction &tx, int32_t seen) { return tx.load(&a) == seen; };
    const auto hint = [](preparation &prep) { return after_rival(&a, prep.peek_hint(&a)); };
    const auto hint_in_c = [](preparation &prep) {
        int32_t bytes;
        ptm_peek_hint_bytes(prep.get(), &bytes, &a, sizeof a);
        return after_rival(&a, PTM_PEEK_HINT(prep.get(), &a) + bytes);
    };
    const auto watch_version = [](preparation &prep) {
        const int32_t version = prep.watch(&b), seen = prep.peek(&a);
        after_rival(&b, version);
        return after_rival(&a, seen);
    };
    privtm::privatize(peek_a, is_unchanged, store_b);
    a = 0;
    privtm::privatize(peek_a, [](transaction &tx, int32_t) { store_a(tx, tx.load(&a)); });
    a = 0;
    privtm::privatize(hint, a_is_small, store_a);
    a = 0;
    privtm::privatize(hint_in_c, store_b);
    a = b = 0;
    privtm::privatize(watch_version, store_b);
    REQUIRE(a == 1 && b == 2);
}

void right_commits()
{
    const privtm::section section;
    /* An exchange of an element with itself, stores in order, and two halves of one word. */
    alignas(8) static int32_t halves[2];
    REQUIRE(section.commit(privtm::change(&a, 0, 0), privtm::change(&a, 0, 0)));
    REQUIRE(section.commit(privtm::assign(&b, 1), privtm::assign(&b, 2)) && b == 2);
    REQUIRE(section.commit(privtm::change(&halves[0], 0, 1), privtm::change(&halves[1], 0, 1)));
    REQUIRE(section.commit(privtm::assign(&b, after_rival(&a, section.peek_hint(&a)))));
}

/* Their searches are stale all the time, and rightly so. */
void right_maps()
{
    for (const ptm_map_kind kind : {PTM_MAP_DEFAULT, PTM_MAP_RB_RELAXED}) {
        static std::optional<privtm::map<uint64_t, uint64_t>> map;
        map.emplace(nullptr, kind);
        run_both([](uint32_t side) {
            for (uint64_t key = 0; key < 5000; key++)
                map->put(2 * key + side, key);
        });
        REQUIRE(map->size() == 10000);
        map.reset();
    }
}

} // namespace

int main(int argc, char **argv)
{
    static const named_case cases[] = {CASE(unvalidated),
                                       CASE(weak_validate),
                                       CASE(stale_neighbour),
                                       CASE(skipped_validate),
                                       CASE(section_and_transaction),
                                       CASE(section_and_privatize),
                                       CASE(short_commit),
                                       CASE(transfer_to_itself),
                                       CASE(guarded_alias),
                                       CASE(struct_moved_to_itself),
                                       CASE(narrowed),
                                       CASE(never_peeks_again),
                                       CASE(change_before_claim),
                                       CASE(provoked),
                                       CASE(right_privatizing),
                                       CASE(right_commits),
                                       CASE(right_maps)};
    return RUN_CASES(cases, argc, argv);
}
