/* Random programs in which the library's features meet, in one domain or two. */
#ifndef PRIVTM_TESTS_MODEL_MIX_H
#define PRIVTM_TESTS_MODEL_MIX_H

#include "model/seeds.h"

/* What a seed's programs may do, and so what can be asked of the library. */
typedef enum mix_style {
    MIX_NESTED,  /* Anything from anywhere. Garbage may pile up behind a thread's own pin. */
    MIX_READERS, /* Nothing nests, and no loop has the domain: garbage is bounded. */
    MIX_LOOPS,   /* Nothing nests, and there is no pin or section: likewise. */
    MIX_STYLES
} mix_style;

typedef struct node node;

/* A domain, and its one shared pointer. */
typedef struct world {
    _Alignas(UNSHARED) node *head;
    _Alignas(UNSHARED) ptm_domain *domain;
    uint32_t bit;
} world;

/* Where some code runs. Each callback works on a copy. */
typedef struct context {
    uint64_t random;
    uint32_t depth;
    uint32_t held;    /* The bits of worlds that it, or a caller, has pinned or has to itself. */
    bool in_callback; /* It, or a caller, is a handler or a destructor. */
    world *world;
} context;

extern mix_style style;
extern world worlds[2];
extern uint32_t world_count;

/* mix.c. Makes a few random calls from inside another, if the style allows, and dawdles. */
void act_inside(context outer, uint32_t newly_held, bool callback);

/* mix.c. A call may be refused only if it could close a cycle across domains. */
void expect_success(ptm_status status);

/* mix_calls.c and mix_loops.c. Each is one step of a program. */
typedef void program_step(context at);
program_step replace_many, replace_with_handler, replace_privately, cancel_a_replacement;
program_step hold_in_a_section, hold_by_a_pin, quiesce;
program_step run_tasks, run_ranges, run_lanes, run_ordered;

/* mix_calls.c. For the loops. */
void replace_node(ptm_tx *tx, void *at);
void replace_and_hold(ptm_tx *tx, context at);
void replace_in(ptm_section *section, context at);

#endif
