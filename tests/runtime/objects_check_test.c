/* Checking mode finds each mistake that a task can make with its objects, and names the line. */
#include "support/harness.h"

#include <stdio.h>

typedef struct cell {
    ptm_guard guard;
    uint64_t value;
} cell;

static cell cells[3];
static ptm_list list;

static struct {
    ptm_guard guard;
    ptm_list inner;
} outer;

static int line;

#define BLAMED(call) (line = __LINE__, call)

static void change_before_the_last_claim(ptm_task *task)
{
    if (!PTM_CLAIM(task, &cells[0]))
        return;
    cells[0].value++;
    if (BLAMED(PTM_CLAIM(task, &cells[1])))
        cells[1].value++;
}

static void change_before_a_read(ptm_task *task)
{
    if (!PTM_CLAIM(task, &cells[0]))
        return;
    cells[0].value++;
    cells[0].value += BLAMED(PTM_READ(task, &cells[1]))->value;
}

static void change_before_the_claim(ptm_task *task)
{
    if (!PTM_HOLD(task, &cells[0]))
        return;
    cells[0].value++;
    if (BLAMED(PTM_CLAIM(task, &cells[1])))
        cells[1].value++;
}

static void change_what_is_only_held(ptm_task *task)
{
    if (BLAMED(PTM_HOLD(task, &cells[0])))
        cells[0].value++;
}

static void change_what_is_only_read(ptm_task *task)
{
    const uint64_t seen = BLAMED(PTM_READ(task, &cells[0]))->value;
    cells[0].value = seen + 1;
}

static void bypass_the_private_copy(ptm_task *task)
{
    BLAMED(PTM_WRITE(task, &cells[0]))->value++;
    cells[0].value += 2;
}

static void overwrite_the_guard(ptm_task *task)
{
    if (BLAMED(PTM_CLAIM(task, &cells[0])))
        cells[0] = (cell){.value = 1};
}

static void append_without_a_claim(ptm_task *task)
{
    line = 0;
    if (PTM_CLAIM(task, &cells[0]))
        ptm_list_append(task, &list, &cells[0].value, sizeof cells[0].value);
}

static void do_all_rightly(ptm_task *task)
{
    const uint64_t seen = PTM_READ(task, &cells[2])->value;
    if (!PTM_HOLD(task, &cells[0], &outer) || !PTM_CLAIM(task, &outer.inner) ||
        !PTM_CLAIM(task, &cells[1]))
        return;
    cells[0].value += seen + 1;
    ptm_list_append(task, &outer.inner, &seen, sizeof seen);
    if (PTM_CLAIM(task, &cells[1]))
        cells[1].value = PTM_COPY(task, &cells[0], &cells[0].value);
}

typedef void mistake(ptm_task *task);

static void run(ptm_task *task, uint64_t item, void *arg)
{
    (void)item;
    (*(mistake **)arg)(task);
}

TEST(each_mistake_is_reported_with_its_line)
{
    static mistake *mistakes[] = {change_before_the_last_claim, change_before_a_read,
                                  change_before_the_claim,      change_what_is_only_held,
                                  change_what_is_only_read,     bypass_the_private_copy,
                                  overwrite_the_guard,          append_without_a_claim};
    reopen_domain((ptm_domain_options){.check = true});
    for (size_t i = 0; i < 2 * COUNT_OF(mistakes); i++) {
        const ptm_for_each_options options = {.size = sizeof options, .threads = 1, .lanes = i % 2};
        char site[64];
        assert_int_equal(ptm_for(domain, 0, 1, run, &mistakes[i / 2], &options), PTM_UNVALIDATED);
        snprintf(site, sizeof site, line ? "objects_check_test.c:%d: " : "a list: ", line);
        assert_non_null(strstr(ptm_last_error(), site));
        assert_true((cells[0].guard.word | cells[1].guard.word) < PTM_GUARD_LOCKED);
    }
    assert_int_equal(list.size, 0);
}

TEST(a_right_task_is_not_reported)
{
    static mistake *none = do_all_rightly;
    reopen_domain((ptm_domain_options){.check = true});
    memset(cells, 0, sizeof cells);
    for (uint64_t lanes = 0; lanes <= 4; lanes += 4) {
        const ptm_for_each_options options = {.size = sizeof options, .threads = 3, .lanes = lanes};
        assert_ok(ptm_for(domain, 0, 50, run, &none, &options));
    }
    assert_true(cells[1].value == 100 && outer.inner.size == 100);
    ptm_list_release(&outer.inner);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DOMAIN_TEST(each_mistake_is_reported_with_its_line),
        DOMAIN_TEST(a_right_task_is_not_reported),
    };
    return run_under_every_policy(tests, COUNT_OF(tests));
}
