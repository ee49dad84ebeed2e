/*
 * C++ exceptions. The unwinder reads an exception plainly, so a transaction that makes one first
 * goes serial and in place. It can still cancel. An exception that it catches is therefore kept
 * until the commit, and on a cancel is freed without its destructor, whose constructor was undone.
 */
#include "compat/itm.h"

#include <unwind.h>

#define WEAK __attribute__((weak))
WEAK void *__cxa_allocate_exception(size_t size);
WEAK void __cxa_free_exception(void *object);
WEAK void __cxa_throw(void *object, void *type, void (*destroy)(void *));
WEAK void *__cxa_begin_catch(void *exception);
WEAK void __cxa_end_catch(void);
/* The constructor and the destructor of std::exception_ptr. */
WEAK void _ZNSt15__exception_ptr13exception_ptrC1EPv(void **holder, void *object);
WEAK void _ZNSt15__exception_ptr13exception_ptrD1Ev(void **holder);

typedef struct itm_catch {
    struct itm_catch *outer;
    bool open;
    void *holder;
} itm_catch;

ITM_FUNCTION(void *, _ITM_cxa_allocate_exception, size_t size)
{
    ptm_tx *const tx = ptm_itm_tx();
    ptm_become_irrevocable(tx);
    void *const object = __cxa_allocate_exception(size);
    ptm_on_abort(tx, __cxa_free_exception, object);
    return object;
}

ITM_FUNCTION(void, _ITM_cxa_free_exception, void *object)
{
    ptm_on_commit(ptm_itm_tx(), __cxa_free_exception, object);
}

ITM_FUNCTION(void, _ITM_cxa_throw, void *object, void *type, void (*destroy)(void *))
{
    __cxa_throw(object, type, destroy);
}

static void close_catch(void *arg)
{
    itm_catch *const caught = arg;
    if (!caught->open)
        return;
    caught->open = false;
    ptm_itm.catching = caught->outer;
    __cxa_end_catch();
}

static void let_go(void *arg)
{
    itm_catch *const caught = arg;
    if (caught->holder)
        _ZNSt15__exception_ptr13exception_ptrD1Ev(&caught->holder);
    free(caught);
}

/* Whether an abort would free it. Other exceptions come from code that is not instrumented. */
static bool is_own(const thread_record *self, const void *object)
{
    for (size_t i = self->actions.count; i-- > 0;)
        if (self->actions.items[i].arg == object &&
            self->actions.items[i].handler == __cxa_free_exception)
            return true;
    return false;
}

ITM_FUNCTION(void *, _ITM_cxa_begin_catch, void *exception)
{
    ptm_tx *const tx = ptm_itm_tx();
    void *const object = (struct _Unwind_Exception *)exception + 1;
    itm_catch *const caught = ptm_malloc(tx, sizeof *caught);
    *caught = (itm_catch){ptm_itm.catching, false, NULL};
    ptm_on_abort(tx, close_catch, caught);
    ptm_on_commit(tx, let_go, caught);
    if (is_own(record_of_tx(tx), object))
        _ZNSt15__exception_ptr13exception_ptrC1EPv(&caught->holder, object);
    caught->open = true;
    ptm_itm.catching = caught;
    return __cxa_begin_catch(exception);
}

ITM_FUNCTION(void, _ITM_cxa_end_catch, void)
{
    close_catch(ptm_itm.catching);
}

static void swallow(void *exception)
{
    __cxa_begin_catch(exception);
    __cxa_end_catch();
}

/*
 * Only the outermost commit in software can still fail, and must then end the exception's flight.
 */
ITM_FUNCTION(void, _ITM_commitTransactionEH, void *exception)
{
    const itm_level *const level = ptm_itm.level;
    if (level && !level->outer && level->flattened == 0 && !ptm_itm.self->tx.in_place &&
        __cxa_begin_catch)
        ptm_on_abort(&ptm_itm.self->tx, swallow, exception);
    ptm_itm_commit();
}
