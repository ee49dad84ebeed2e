/* The records of the calling thread. registry.h says how it gets them. */
#ifndef PRIVTM_RUNTIME_RECENT_H
#define PRIVTM_RUNTIME_RECENT_H

#include "runtime/state/record.h"

/* The record that this thread used last. No other can have an activity or an admitted section. */
extern _Thread_local thread_record *ptm_recent_record __attribute__((tls_model("initial-exec")));
extern _Thread_local thread_record *ptm_thread_records __attribute__((tls_model("initial-exec")));

/* The one that has UNUSUAL_KEEPS_LOCK, or NULL. */
extern _Thread_local thread_record *ptm_lock_keeper __attribute__((tls_model("initial-exec")));

/* The record whose transaction, prepare step or abort handler this thread is in, or NULL. */
static inline thread_record *running_record(void)
{
    thread_record *const self = ptm_recent_record;
    return self && self->root ? self : NULL;
}

#endif
