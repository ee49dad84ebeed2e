/*
 * How threads join and leave domains without registering.
 *
 * A domain keeps every record that it has `made`, for the statistics. Only the `live` ones are ever
 * scanned: those of threads, and those that hold the garbage of one that left. The rest are
 * `spare`. A scan takes no lock. A record that leaves the live list keeps its link, and returns at
 * the head, so a scan may see a record twice but misses none that stays.
 */
#ifndef PRIVTM_RUNTIME_REGISTRY_H
#define PRIVTM_RUNTIME_REGISTRY_H

#include "runtime/state/record.h"

/* The record that this thread used last. No other can have an activity or an admitted section. */
extern _Thread_local thread_record *ptm_recent_record __attribute__((tls_model("initial-exec")));
extern _Thread_local thread_record *ptm_thread_records __attribute__((tls_model("initial-exec")));

/* If set, a thread that exits calls it before it leaves its domains. */
extern _Atomic(void (*)(void)) ptm_thread_exit_hook;

/* Finds or makes this thread's record. NULL if there is no memory. */
thread_record *ptm_record_of_thread(ptm_domain *domain);

/* As when the thread exits. */
void ptm_leave_all_domains(void);

/*
 * Between these two the thread makes no call but ptm_leave_all_domains. It keeps its records,
 * unless they hold much garbage, and nobody waits for it or fences it.
 */
void ptm_idle_in_domains(void);
void ptm_resume_in_domains(void);

/* Makes a record spare, if it still has neither a thread nor garbage. */
void ptm_record_shelve(thread_record *other);

/* Frees the records of a domain that is being destroyed. */
void ptm_records_release(ptm_domain *domain);

/* Gives back the memory of logs that are far larger than `needed` entries. */
void ptm_record_trim(thread_record *self, size_t needed);

/* The record whose transaction, prepare section or abort handler this thread is in, or NULL. */
static inline thread_record *running_record(void)
{
    thread_record *const self = ptm_recent_record;
    return self && self->root ? self : NULL;
}

#endif
