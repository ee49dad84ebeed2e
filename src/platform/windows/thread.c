/* Threads come from MinGW-w64's pthreads, with the stack that the program gives its own. */
#include "platform/thread.h"

#include "platform/floating_point.h"

#include <stdatomic.h>
#include <windows.h>

static _Atomic DWORD exit_slot = TLS_OUT_OF_INDEXES;
static thread_exit_fn *exit_call;

void ptm_thread_read_settings(thread_settings *own)
{
    own->floating_point = floating_point_mode();
}

bool ptm_thread_start(const thread_settings *creator, uint32_t distance, void *(*run)(void *),
                      void *arg)
{
    (void)creator;
    (void)distance;
    HMODULE module;
    pthread_t handle;
    return GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS |
                                  GET_MODULE_HANDLE_EX_FLAG_PIN,
                              (const wchar_t *)(void *)&exit_call, &module) &&
           pthread_create(&handle, NULL, run, arg) == 0;
}

void ptm_thread_adopt(const thread_settings *wanted, uint32_t distance, cpu_mask *allowed)
{
    (void)distance;
    (void)allowed;
    set_floating_point_mode(wanted->floating_point);
}

void ptm_thread_block_signals(void) {}

bool ptm_thread_try_join(pthread_t thread)
{
    return _pthread_tryjoin(thread, NULL) == 0;
}

static void NTAPI on_thread_event(void *module, DWORD event, void *reserved)
{
    (void)module;
    (void)reserved;
    /* Acquire: pairs with ptm_call_at_thread_exit, for `exit_call`. */
    const DWORD slot = atomic_load_explicit(&exit_slot, memory_order_acquire);
    void *const value =
        event == DLL_THREAD_DETACH && slot != TLS_OUT_OF_INDEXES ? TlsGetValue(slot) : NULL;
    if (value)
        exit_call(value);
}

/*
 * The loader calls these in the order of their sections' names. In XLD, GCC frees a thread's
 * variables but still points to them, and a key of pthreads would have its turn only in XLF.
 */
static const PIMAGE_TLS_CALLBACK thread_event_hook __attribute__((section(".CRT$XLB"), used)) =
    on_thread_event;

bool ptm_call_at_thread_exit(thread_exit_fn *call, void *value)
{
    DWORD slot = atomic_load_explicit(&exit_slot, memory_order_relaxed);
    if (slot == TLS_OUT_OF_INDEXES) {
        exit_call = call;
        atomic_store_explicit(&exit_slot, slot = TlsAlloc(), memory_order_release);
    }
    return slot != TLS_OUT_OF_INDEXES && TlsSetValue(slot, value);
}

void ptm_cancel_thread_exit_calls(void)
{
    const DWORD slot =
        atomic_exchange_explicit(&exit_slot, TLS_OUT_OF_INDEXES, memory_order_relaxed);
    if (slot != TLS_OUT_OF_INDEXES)
        TlsFree(slot);
}
