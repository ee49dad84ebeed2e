/* The headers as C++. */
#include <privtm/privtm.h>
#include <privtm/route.h>

#include <cstdarg>
#include <initializer_list>

extern "C" {
#include <cmocka.h>
}

namespace
{

struct point {
    double x, y;
};

struct shape {
    point corner;
    const int *link;
    short sides;
};

void typed_accesses_work_in_lambdas_and_blocks(void ** /*state*/)
{
    static const int target = 7;
    static shape shared = {{1, 2}, nullptr, 3};
    const auto body = [](ptm_tx *tx, void *) {
        const point old = PTM_LOAD(tx, &shared.corner);
        PTM_STORE(tx, &shared.corner, (point{old.y, old.x}));
        PTM_STORE(tx, &shared.link, &target);
    };
    const ptm_domain_options options = PTM_DOMAIN_OPTIONS_INIT;
    static ptm_domain *domain;
    assert_int_equal(ptm_domain_create(&options, &domain), PTM_OK);
    assert_int_equal(ptm_atomic(domain, body, nullptr), PTM_OK);

    ptm_status status;
    PTM_BEGIN_PRIV(domain, prep);
    const int sides = PTM_WATCH(prep, &shared.sides) + *PTM_PEEK(prep, &shared.link);
    PTM_VALIDATE_PRIV(tx);
    PTM_UPDATE_PRIV(true);
    PTM_STORE(tx, &shared.sides, static_cast<short>(sides));
    PTM_END_PRIV(status);
    assert_true(status == PTM_OK && shared.corner.x == 2 && shared.sides == 10);
    ptm_domain_destroy(domain);
}

struct bank {
    uint32_t guard;
    long balances[2];
    const long *richer;
    double total;
};

ptm_status deposit(ptm_worker *worker, ptm_section *section, uint64_t begin, uint64_t end,
                   void *arg)
{
    bank *const shared = static_cast<bank *>(arg);
    for (uint64_t i = begin; i < end; i++) {
        ptm_status status;
        do {
            const uint32_t version = PTM_GUARD_PEEK(section, &shared->guard);
            const long old = PTM_PEEK(section, &shared->balances[0]);
            status = PTM_COMMIT_GUARDED(section, PTM_SWAP(&shared->guard, version, version + 1),
                                        PTM_SET(&shared->balances[0], old + 2));
        } while (status == PTM_CHANGED);
        PTM_ACCUMULATE(worker, &shared->total, PTM_ADD, 2);
    }
    return PTM_OK;
}

void short_commits_guards_and_reducers_are_typed(void ** /*state*/)
{
    static bank shared;
    ptm_for_each_options options = PTM_FOR_EACH_OPTIONS_INIT;
    options.threads = 2;
    assert_int_equal(ptm_for_ranges(nullptr, 0, 1000, deposit, &shared, &options), PTM_OK);
    const auto advance = [](ptm_tx *tx, void *) {
        PTM_GUARD_STORE(tx, &shared.guard, PTM_GUARD_LOAD(tx, &shared.guard) + 1);
    };
    assert_int_equal(ptm_atomic(nullptr, advance, nullptr), PTM_OK);

    ptm_section *section;
    assert_int_equal(ptm_section_begin(nullptr, &section), PTM_OK);
    assert_true(PTM_GUARD_HOLDS(section, &shared.guard, 1001));
    for (const ptm_status expected : {PTM_OK, PTM_CHANGED})
        assert_int_equal(PTM_COMMIT(section, PTM_EXPECT(&shared.balances[1], 0),
                                    PTM_SWAP(&shared.richer, nullptr, &shared.balances[0])),
                         expected);
    assert_true(PTM_PEEK(section, &shared.richer) == shared.balances);
    assert_int_equal(ptm_section_end(section), PTM_OK);
    assert_true(shared.balances[0] == 2000 && shared.total == 2000);
}

} // namespace

int main()
{
    const CMUnitTest tests[] = {cmocka_unit_test(typed_accesses_work_in_lambdas_and_blocks),
                                cmocka_unit_test(short_commits_guards_and_reducers_are_typed)};
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
