/* The headers as C++. */
#include <privtm/privtm.h>
#include <privtm/route.h>

#include <cstdarg>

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

} // namespace

int main()
{
    const CMUnitTest tests[] = {cmocka_unit_test(typed_accesses_work_in_lambdas_and_blocks)};
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
