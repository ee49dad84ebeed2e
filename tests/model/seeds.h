/* What the explorers share: the loop over seeds, and the report of the first that fails. */
#ifndef PRIVTM_TESTS_MODEL_SEEDS_H
#define PRIVTM_TESTS_MODEL_SEEDS_H

#include "model/model.h"
#include "support/harness.h"

extern uint64_t seed;

/*
 * The whole of main, for the arguments [FIRST [COUNT]]. The seed sets up the machine, and the
 * options of the domains that `run` makes. A crash or a deadlock is a violation too.
 */
int explore(int count, char **arguments, uint64_t default_seeds,
            void (*run)(const ptm_domain_options *options));

/* Now and then makes every idle thread of `domain` dormant, which would otherwise be rare. */
void meddle_with_the_idle(uint64_t *random);

/* Prints the seed and what went wrong, and ends the program. */
_Noreturn void violation(const char *what);

#endif
