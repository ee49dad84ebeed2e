/* A look inside a domain. .ci/release lends it to tests that were built with older headers. */
#ifndef PRIVTM_TESTS_SLEEPERS_H
#define PRIVTM_TESTS_SLEEPERS_H

#include <privtm/domain.h>

/* The threads that have retried, and that no commit has woken yet. */
size_t count_sleepers(ptm_domain *in);

#endif
