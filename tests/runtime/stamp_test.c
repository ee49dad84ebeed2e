/* STAMP's macros, used as its programs use them. */
#include "support/harness.h"

#include <privtm/stamp/stm.h>

typedef struct item {
    struct item *next;
    long value;
} item;

static item *stack;
static long popped;
static float weight;
static struct {
    int count, neighbour;
} narrow = {0, 77};

static void push(STM_THREAD_T *STM_SELF, long value)
{
    item *made = STM_MALLOC(sizeof *made);
    STM_LOCAL_WRITE(made->value, value);
    STM_LOCAL_WRITE_P(made->next, STM_READ_P(stack));
    STM_WRITE_P(stack, made);
}

/* The odd threads wait, by restarting, for what the even ones push. */
static void push_or_pop(STM_THREAD_T *STM_SELF, bool pops)
{
    STM_BEGIN_WR();
    STM_WRITE_F(weight, STM_READ_F(weight) + 0.5F);
    STM_WRITE(narrow.count, STM_READ(narrow.count) + 1);
    if (!pops) {
        push(STM_SELF, 3);
        STM_END();
        return;
    }
    item *top = STM_READ_P(stack);
    if (!top)
        STM_RESTART();
    STM_WRITE_P(stack, STM_READ_P(top->next));
    STM_WRITE(popped, STM_READ(popped) + STM_READ(top->value));
    STM_FREE(top);
    STM_END();
}

static bool work(uint32_t thread, void *arg)
{
    (void)arg;
    STM_THREAD_T *STM_SELF = STM_NEW_THREAD();
    STM_INIT_THREAD(STM_SELF, thread);
    for (uint32_t i = 0; i < 500; i++)
        push_or_pop(STM_SELF, thread % 2);
    STM_BEGIN_RD();
    const bool intact = STM_READ(narrow.neighbour) == 77;
    STM_END();
    STM_FREE_THREAD(STM_SELF);
    return intact;
}

TEST(producers_and_consumers_agree)
{
    STM_STARTUP();
    run_threads(4, work, NULL);
    STM_SHUTDOWN();
    assert_true(!stack && popped == 3000 && weight == 1000 && narrow.count == 2000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(producers_and_consumers_agree)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
