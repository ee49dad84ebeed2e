/* What the C tests share. cmocka's checks may run only on the main thread. */
#ifndef PRIVTM_TESTS_HARNESS_H
#define PRIVTM_TESTS_HARNESS_H

#include "support/basics.h"
#include "support/random.h"

#include <privtm/privtm.h>

#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>

#include <cmocka.h>

/* A fresh domain for each test that is listed with DOMAIN_TEST. */
extern ptm_domain *domain;

int open_domain(void **state);
int close_domain(void **state);

/* Replaces `domain` by one of the same policy with these options. */
void reopen_domain(ptm_domain_options options);

#define TEST(name) static void name(void **state __attribute__((unused)))
#define DOMAIN_TEST(name) cmocka_unit_test_setup_teardown(name, open_domain, close_domain)
#define assert_ok(call) assert_int_equal(call, PTM_OK)

/* Each returns the number of failures. */
int run_under(ptm_policy policy, const struct CMUnitTest *tests, size_t count);
int run_under_every_policy(const struct CMUnitTest *tests, size_t count);

/* Runs `body` on `count` new threads, and checks that each returns true. */
typedef bool thread_body(uint32_t index, void *arg);
void run_threads(uint32_t count, thread_body *body, void *arg);

/* Runs a whole transaction on another thread, and waits for it: a rival at an exact moment. */
void commit_elsewhere(ptm_body_fn *body, void *arg);

/* A body that adds one to the uint64_t at `word`. */
void increment(ptm_tx *tx, void *word);

/* Lets threads take turns. Each waits until the step is at least the one it needs. */
void await_step(const _Atomic uint32_t *step, uint32_t needed);

ptm_stats total_stats(void);
uint64_t aborts_by(ptm_cause cause);

#endif
