/* The library's features, each as a thread that keeps using it on data of its own. */
#ifndef PRIVTM_TESTS_MODEL_COMPANIONS_H
#define PRIVTM_TESTS_MODEL_COMPANIONS_H

#include "model/model.h"
#include "support/harness.h"

#define MICROSECOND UINT64_C(1000)
#define MILLISECOND (1000 * MICROSECOND)
#define SECOND (1000 * MILLISECOND)

typedef struct companion {
    const char *name;
    ptm_status (*step)(void);
    uint64_t holds_domain;  /* The longest that the manual lets it keep other commits waiting. */
    uint64_t holds_garbage; /* The longest that it holds an epoch. */
    bool awaits_readers;    /* It runs alone, so all others queue behind any long reader. */
    uint32_t threads;       /* That want the domain at once, each of which may get a turn. */
} companion;

/* The one that is running, and a map that it may use. */
extern const companion *company;
extern ptm_map *shared_map;

/* A promise is a role that runs beside a companion. It is false once expect_at_most has failed. */
typedef bool promise(void);
bool expect_at_most(const char *what, uint64_t measured, uint64_t bound);

/* Runs it in a new domain beside each companion, under `auto` and `stm`, and beside hardware. */
void keep_beside_each_feature(promise *kept);

/* The same with no companion. */
void keep_alone(promise *kept);

typedef struct helper {
    pthread_t thread;
    bool (*run)(void);
    bool passed;
} helper;

void start_helper(helper *started, bool (*run)(void));
bool join_helper(helper *started);

/* Naps until the flag is set, or for at most `limit`. Returns how long that took. */
uint64_t await_flag(const _Atomic bool *flag, uint64_t limit);

#endif
