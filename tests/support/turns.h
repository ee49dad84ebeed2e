/* Threads with different parts to play, which take turns by one shared step. */
#ifndef PRIVTM_TESTS_TURNS_H
#define PRIVTM_TESTS_TURNS_H

#include "support/harness.h"

extern _Atomic uint32_t step;

/* Sets the step to 0, runs each role on a new thread, and checks that each returns true. */
typedef bool role(void);
void run_roles(role *const *roles, size_t count);
#define RUN_ROLES(...) \
    run_roles((role *const[]){__VA_ARGS__}, sizeof((role *const[]){__VA_ARGS__}) / sizeof(role *))

/* Runs one role on a new thread and returns its result. Any thread may call it. */
bool run_elsewhere(role *one);

/* Raises the step by one, and waits until it is at least `needed`. */
void meet_at(uint32_t needed);

/*
 * Gives the other threads a good chance to do what they must not. A right library passes however
 * little they get to run, and on the model they always get far enough.
 */
void let_others_run(void);

/* The same, for as long as `counter` keeps moving. */
void await_standstill(const _Atomic uint64_t *counter);

#endif
