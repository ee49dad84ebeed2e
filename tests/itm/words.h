/* GCC's keywords, in a form that the linter's compiler can read too. */
#ifndef PRIVTM_TESTS_ITM_WORDS_H
#define PRIVTM_TESTS_ITM_WORDS_H

#ifdef __clang__
#define ATOMIC
#define OUTER_ATOMIC
#define RELAXED
#define CANCEL (void)0
#define CANCEL_OUTER (void)0
#define SAFE
#define PURE
#define MAY_CANCEL_OUTER
#else
#define ATOMIC __transaction_atomic
#define OUTER_ATOMIC __transaction_atomic [[outer]]
#define RELAXED __transaction_relaxed
#define CANCEL __transaction_cancel
#define CANCEL_OUTER __transaction_cancel [[outer]]
#define SAFE __attribute__((transaction_safe))
#define PURE __attribute__((transaction_pure))
#define MAY_CANCEL_OUTER __attribute__((transaction_may_cancel_outer))
#endif

#define APART __attribute__((noinline))

#endif
