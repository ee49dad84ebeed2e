/*
 * Statistics. Each thread counts for itself, and a query may run at any time. Counters only grow:
 * subtract two readings to measure a phase. Nested transactions count with their outermost.
 * PRIVTM_STATS=1 in the environment prints the default domain's at exit.
 */
#ifndef PRIVTM_STATS_H
#define PRIVTM_STATS_H

#include <privtm/domain.h>

PTM_BEGIN_DECLS

typedef enum ptm_path {
    PTM_PATH_SOFTWARE = 0,
    PTM_PATH_SERIAL = 1,
    PTM_PATH_HARDWARE = 2,
} ptm_path;

typedef enum ptm_cause {
    PTM_CAUSE_CONFLICT = 0,    /* Another transaction wrote what this one used. */
    PTM_CAUSE_VALIDATION = 1,  /* What prepare or a section saw no longer holds. */
    PTM_CAUSE_CANCEL = 2,      /* ptm_cancel or ptm_prep_cancel. */
    PTM_CAUSE_IRREVOCABLE = 3, /* Restarted in order to run alone. */
    PTM_CAUSE_ERROR = 4,       /* Lack of memory, misuse, or a finding of checking mode. */
    PTM_CAUSE_CAPACITY = 5,    /* It outgrew the cache, or a snapshot its history. */
    /* Only in hardware: */
    PTM_CAUSE_LOCKED = 6,      /* A serial or a software transaction was running. */
    PTM_CAUSE_SPURIOUS = 7,    /* An interrupt, a page fault, a system call, or no reason given. */
    PTM_CAUSE_UNSUPPORTED = 8, /* It must cancel or fail, which it does on another path. */
    /* On any other path: */
    PTM_CAUSE_WAIT = 9, /* ptm_retry. One that kept no read set first runs again to make one. */
} ptm_cause;

/* The arrays' lengths. They leave room for later paths and causes, whose counts are zero. */
enum { PTM_PATH_SLOTS = 4, PTM_CAUSE_SLOTS = 12 };

/* The 64-byte lines that one kind of step used, summed over the times that it ran to its end. */
typedef struct ptm_footprint {
    uint64_t runs;
    uint64_t lines_read;
    uint64_t lines_written;
} ptm_footprint;

typedef struct ptm_stats {
    size_t size;
    uint64_t commits;
    uint64_t aborts;
    double commit_rate; /* commits / (commits + aborts); 1 before the first attempt. */
    uint64_t commits_by_path[PTM_PATH_SLOTS];
    uint64_t aborts_by_path_and_cause[PTM_PATH_SLOTS][PTM_CAUSE_SLOTS];
    uint64_t fallbacks; /* Transactions that reached the retry limit. */
    /* Entries in the sets of committed transactions. The serial path keeps no read set, and
     * the hardware path and short commits neither set. */
    uint64_t reads;
    uint64_t writes;
    uint64_t largest_read_set;
    uint64_t largest_write_set;
    /* Those of the hardware's aborts after which it said that another try may commit. */
    uint64_t retry_aborts_by_cause[PTM_CAUSE_SLOTS];
    /*
     * Zero without the domain's option `footprints`. A section and its short commit count as the
     * three steps, and an ordinary transaction as a whole. The tasks of ptm_for are not counted.
     */
    ptm_footprint prepare, validate, update, whole;
} ptm_stats;

#define PTM_STATS_INIT PTM_SIZED_INIT(ptm_stats)

/* The sum over all threads, those that have exited included. */
PTM_API ptm_status ptm_stats_total(ptm_domain *domain, ptm_stats *stats);

/*
 * One thread's share, for `thread` below ptm_stats_thread_count(). Threads are numbered by first
 * use, and a new thread continues the number and the counts of one that has exited. A thread of the
 * pool counts as exiting once it has been without work for a moment.
 */
PTM_API ptm_status ptm_stats_of_thread(ptm_domain *domain, uint32_t thread, ptm_stats *stats);
PTM_API uint32_t ptm_stats_thread_count(ptm_domain *domain);

/* The calling thread's count of aborts. It is cheap enough to read around each operation. */
PTM_API uint64_t ptm_own_aborts(ptm_domain *domain);

/* Lower-case names, such as "serial" and "conflict"; NULL for a slot that is not in use. */
PTM_API const char *ptm_path_name(ptm_path path);
PTM_API const char *ptm_cause_name(ptm_cause cause);

PTM_END_DECLS

#endif
