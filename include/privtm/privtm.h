/*
 * The whole runtime. The kernels have headers of their own, such as <privtm/route.h>.
 *
 * Start with objects.h, for parallel loops, and tx.h, for a transaction on any thread. Few programs
 * need what is under extra/, and none may use what is under detail/. docs/reference.md lists every
 * name.
 */
#ifndef PRIVTM_PRIVTM_H
#define PRIVTM_PRIVTM_H

#include <privtm/objects.h>
#include <privtm/tx.h>

#include <privtm/commit.h>
#include <privtm/domain.h>
#include <privtm/list.h>
#include <privtm/machine.h>
#include <privtm/map.h>
#include <privtm/ordered.h>
#include <privtm/privatize.h>
#include <privtm/reduce.h>
#include <privtm/retry.h>
#include <privtm/stats.h>
#include <privtm/status.h>
#include <privtm/tasks.h>
#include <privtm/version.h>

#endif
