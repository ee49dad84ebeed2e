/* The whole runtime. The kernels have headers of their own, such as <privtm/route.h>. */
#ifndef PRIVTM_PRIVTM_H
#define PRIVTM_PRIVTM_H

#include <privtm/commit.h>
#include <privtm/domain.h>
#include <privtm/list.h>
#include <privtm/machine.h>
#include <privtm/map.h>
#include <privtm/objects.h>
#include <privtm/ordered.h>
#include <privtm/privatize.h>
#include <privtm/reduce.h>
#include <privtm/retry.h>
#include <privtm/stats.h>
#include <privtm/status.h>
#include <privtm/tasks.h>
#include <privtm/tx.h>
#include <privtm/version.h>

#endif
