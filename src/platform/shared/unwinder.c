/*
 * Clean-ups that run when an exception passes need two functions of the compiler's unwinder. The
 * shared library finds them only then, as the C library does, so that it depends on nothing else.
 * Whoever throws has loaded them already.
 */
#include <dlfcn.h>
#include <stddef.h>
#include <unwind.h>

typedef _Unwind_Reason_Code personality_fn(int version, _Unwind_Action actions,
                                           _Unwind_Exception_Class kind,
                                           struct _Unwind_Exception *exception,
                                           struct _Unwind_Context *context);
typedef void resume_fn(struct _Unwind_Exception *exception);

personality_fn __gcc_personality_v0;

static void *find(const char *name)
{
    void *const unwinder = dlopen("libgcc_s.so.1", RTLD_LAZY | RTLD_NOLOAD);
    void *const found = dlsym(unwinder ? unwinder : RTLD_DEFAULT, name);
    if (unwinder)
        dlclose(unwinder);
    return found;
}

/* An unwinder that is linked into the program and hidden there cannot be served. */
_Unwind_Reason_Code __gcc_personality_v0(int version, _Unwind_Action actions,
                                         _Unwind_Exception_Class kind,
                                         struct _Unwind_Exception *exception,
                                         struct _Unwind_Context *context)
{
    personality_fn *const real = (personality_fn *)find("__gcc_personality_v0");
    return real ? real(version, actions, kind, exception, context) : _URC_CONTINUE_UNWIND;
}

void _Unwind_Resume(struct _Unwind_Exception *exception)
{
    ((resume_fn *)find("_Unwind_Resume"))(exception);
    __builtin_unreachable();
}
