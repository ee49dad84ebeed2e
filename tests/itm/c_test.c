/* C with -fgnu-tm. */
#include "itm/words.h"

#include <complex.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define TEST(name) static void name(void **state __attribute__((unused)))

const char *_ITM_libraryVersion(void);
PURE int _ITM_inTransaction(void);
PURE uint64_t _ITM_getTransactionId(void);
PURE void _ITM_addUserCommitAction(void (*action)(void *), uint64_t id, void *arg);
PURE void _ITM_addUserUndoAction(void (*action)(void *), void *arg);

/* Not static, so that the compiler knows nothing about them. */
long outer, inner, yes = 1;

static SAFE APART void add_and_cancel(void)
{
    ATOMIC
    {
        inner++;
        if (yes)
            CANCEL;
    }
}

TEST(a_callee_may_cancel_inside_a_caller_that_cannot)
{
    assert_non_null(strstr(_ITM_libraryVersion(), "privtm"));
    for (long round = 1; round <= 3; round++) {
        ATOMIC
        {
            outer++;
            add_and_cancel();
            outer++;
        }
        assert_true(outer == 2 * round && inner == 0);
    }
}

static MAY_CANCEL_OUTER APART void cancel_everything(void)
{
    ATOMIC
    {
        inner++;
        if (!yes)
            CANCEL;
        if (yes)
            CANCEL_OUTER;
    }
}

TEST(an_outer_cancel_undoes_every_level)
{
    outer = 0;
    OUTER_ATOMIC
    {
        outer++;
        cancel_everything();
    }
    assert_true(outer == 0 && inner == 0 && _ITM_inTransaction() == 0);
}

typedef float floats __attribute__((vector_size(16)));
typedef short shorts __attribute__((vector_size(8)));

struct widths {
    struct __attribute__((packed)) {
        char byte;
        short half;
        long word;
        int quarter;
    } odd;
    float single;
    double real;
    long double extended;
    float complex single_pair;
    double complex pair;
    long double complex extended_pair;
    floats vector;
    shorts small_vector;
    char text[700];
} all;

static APART void change_widths(bool cancels)
{
    ATOMIC
    {
        all.odd.byte++, all.odd.half += 2, all.odd.word += 1L << 40, all.odd.quarter += 4;
        all.single += 1, all.real += 2, all.extended += 0x1p-60L + 1;
        all.single_pair += I, all.pair += 2 * I, all.extended_pair += 3 * I;
        all.vector += (floats){1, 2, 3, 4}, all.small_vector += (shorts){1, 2, 3, 4};
        memset(all.text + 1, 'a', 300 * yes);
        memcpy(all.text + 200, "overlap", 7 * yes);
        memmove(all.text + 101, all.text + 1, 500 * yes);
        memmove(all.text + 50, all.text + 53, 600 * yes);
        if (cancels)
            CANCEL;
    }
}

TEST(every_width_commits_and_cancels)
{
    static const struct widths zero;
    change_widths(true);
    assert_memory_equal(&all, &zero, sizeof all);
    change_widths(false);
    char text[700] = "";
    memset(text + 1, 'a', 300);
    memcpy(text + 200, "overlap!", 7);
    memmove(text + 101, text + 1, 500);
    memmove(text + 50, text + 53, 600);
    assert_memory_equal(all.text, text, sizeof text);
    assert_true(all.odd.byte == 1 && all.odd.half == 2 && all.odd.word == 1L << 40 &&
                all.odd.quarter == 4 && all.single == 1 && all.real == 2 &&
                all.extended == 0x1p-60L + 1);
    assert_true(all.single_pair == I && all.pair == 2 * I && all.extended_pair == 3 * I &&
                all.vector[3] == 4 && all.small_vector[2] == 3);
}

static SAFE APART void fill(long *words, long count)
{
    for (long i = 0; i < count; i++)
        words[i] += i + 1;
}

static SAFE APART long use_the_stack(void)
{
    long words[200] = {0};
    fill(words, 200 * yes);
    ATOMIC
    {
        fill(words, 200 * yes);
        if (yes)
            CANCEL;
    }
    return words[199];
}

TEST(locals_are_undone_but_dead_ones_are_left_alone)
{
    int own[4] = {1, 2, 3, 4};
    ATOMIC
    {
        own[yes] = 9;
        outer = use_the_stack();
        if (yes)
            CANCEL;
    }
    ATOMIC
    {
        inner = use_the_stack();
    }
    assert_true(own[yes] == 2 && outer == 0 && inner == 200);
}

static void count(void *counter)
{
    ++*(long *)counter;
}

static void count_in_a_transaction(void *counter)
{
    ATOMIC
    {
        ++*(long *)counter;
    }
}

static SAFE void bump(void)
{
    outer++;
}

static void bump_unsafely(void)
{
    __asm__ volatile("");
    inner += _ITM_inTransaction();
}

void (*safe_call)(void) SAFE = bump;
void (*any_call)(void) = bump_unsafely;

TEST(actions_indirect_calls_and_irrevocability_work)
{
    long committed = 0, undone = 0;
    outer = inner = 0;
    for (long cancels = 0; cancels < 2; cancels++) {
        ATOMIC
        {
            _ITM_addUserCommitAction(count_in_a_transaction, 1, &committed);
            _ITM_addUserUndoAction(count, &undone);
            safe_call();
            if (cancels == yes && _ITM_getTransactionId() > 1)
                CANCEL;
        }
    }
    RELAXED
    {
        outer++;
        any_call();
    }
    assert_true(committed == 1 && undone == 1 && outer == 2 && inner == 2 &&
                _ITM_getTransactionId() == 1);
}

typedef struct node {
    long left, padding[15], right;
} node;

node *shared;
long torn, printed;

/* Whoever unlinks the node uses it plainly, and then wrecks it. */
static void *update_or_privatize(void *arg)
{
    for (long i = 0; i < 4000; i++) {
        node *taken = NULL;
        ATOMIC
        {
            if (!shared)
                shared = calloc(1, sizeof *shared);
            shared->left++, shared->right++;
            if (shared->left != shared->right)
                torn++;
            if (i % 4 == (long)arg)
                taken = shared, shared = NULL;
            outer++;
        }
        if (taken) {
            __atomic_fetch_add(&inner, taken->left != taken->right, __ATOMIC_RELAXED);
            taken->left = -1;
            free(taken);
        }
        RELAXED
        {
            if (i % 100 == 0)
                printed += strtol("1", NULL, 10);
        }
    }
    return NULL;
}

TEST(threads_privatize_safely)
{
    pthread_t threads[4];
    outer = inner = 0;
    for (long i = 0; i < 4; i++)
        pthread_create(&threads[i], NULL, update_or_privatize, (void *)i);
    for (long i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
    assert_true(outer == 16000 && inner == 0 && torn == 0 && printed == 160);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_callee_may_cancel_inside_a_caller_that_cannot),
        cmocka_unit_test(an_outer_cancel_undoes_every_level),
        cmocka_unit_test(every_width_commits_and_cancels),
        cmocka_unit_test(locals_are_undone_but_dead_ones_are_left_alone),
        cmocka_unit_test(actions_indirect_calls_and_irrevocability_work),
        cmocka_unit_test(threads_privatize_safely),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
