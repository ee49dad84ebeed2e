#include "compat/level.h"

void ptm_itm_open_level(itm_level *level)
{
    const void *const site = (const void *)(uintptr_t)level->context.registers[0];
    ptm_frame_open(&level->own, domain_of(ptm_itm.self),
                   &(frame_request){FRAME_ORDINARY, ptm_itm_resume, site, NULL});
    if (level->own.next == STEP_LEAVE)
        ptm_itm_die(ptm_last_error());
}

/* One that has fallen back keeps its barriers, so that the program can still restart it. */
uint32_t ptm_itm_begin_attempt(itm_level *root)
{
    const thread_record *const self = ptm_itm.self;
    ptm_frame_begin(&root->own);
    ptm_itm.checks_loads = self->engine == ENGINE_WRITE_THROUGH;
    ptm_itm.irrevocable =
        self->plan.wants_irrevocable || (self->engine == ENGINE_IN_PLACE && !self->plan.fallback &&
                                         may_run_plain(root->properties));
    return choose_code(root->properties);
}

uint32_t ptm_itm_begin_nested(itm_level *level)
{
    ptm_itm_open_level(level);
    ptm_frame_begin(&level->own);
    return choose_code(level->properties);
}

void ptm_itm_resume(frame *target)
{
    itm_level *const level = (itm_level *)(void *)target;
    ptm_itm_restore_locals(level);
    ptm_exceptions_roll_back(&ptm_itm.exceptions, &level->exceptions);
    level->flattened = 0;
    if (target->next != STEP_LEAVE) {
        ptm_itm.level = level;
        ptm_itm_jump(&level->context, ptm_itm_begin_attempt(level));
    }
    if (target->status != PTM_CANCELLED)
        ptm_itm_die(ptm_last_error());
    if (level->restarts) {
        level->restarts = false;
        ptm_itm_jump(&level->context, ptm_itm_begin_nested(level));
    }
    ptm_itm.level = level->outer;
    thread_record *const outer = level->outer ? NULL : take_interrupted();
    (void)frame_close(target);
    resume_interrupted(&outer);
    ptm_itm_jump(&level->context, SKIP_BODY);
}

void ptm_itm_frame_bare(void)
{
    itm_level *const root = ptm_itm.root;
    if (!ptm_itm.bare)
        ptm_itm_die("a transactional call was made outside any transaction");
    root->context.stack = ptm_itm.stack;
    fill_level(root, NULL, NO_ABORT | HAS_PLAIN);
    ptm_itm_open_level(root);
    ptm_itm.self->plan = (attempt_plan){.path = PTM_PATH_SERIAL, .wants_irrevocable = true};
    (void)ptm_itm_begin_attempt(root);
    root->flattened = ptm_itm.bare - 1;
    ptm_itm.bare = 0;
}

void ptm_itm_go_alone(void)
{
    ptm_become_irrevocable(ptm_itm_tx());
    ptm_itm.irrevocable = true;
}

void ptm_itm_become_irrevocable(void)
{
    ptm_itm_go_alone();
    for (itm_level *level = ptm_itm.level; level; level = level->outer)
        level->is_unsafe = true;
}
