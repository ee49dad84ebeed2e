/*
 * How threads join and leave domains without registering.
 *
 * A domain keeps every record that it has `made`, for the statistics. Only the `live` ones are ever
 * scanned: those of threads that are not dormant (dormancy.h), and those that hold garbage. One
 * that has neither a thread nor garbage is `spare`. A scan takes no lock. A record that leaves the
 * live list keeps its link, and returns at the head, so a scan may see a record twice but misses
 * none that stays.
 */
#ifndef PRIVTM_RUNTIME_REGISTRY_H
#define PRIVTM_RUNTIME_REGISTRY_H

#include "runtime/state/recent.h"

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

/* Takes off the live list each record that is absent and has no garbage. */
void ptm_records_prune(ptm_domain *domain);

/* For its own thread, if that has been asked to be dormant. */
void ptm_record_revive(thread_record *self);

/* In a child of fork: forgets the other threads. */
void ptm_records_keep_only(thread_record *self);

/* Frees the records of a domain that is being destroyed. */
void ptm_records_release(ptm_domain *domain);

/* Gives back the memory of logs that are far larger than `needed` entries. */
void ptm_record_trim(thread_record *self, size_t needed);

#endif
