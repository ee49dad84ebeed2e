#include "runtime/state/recent.h"

_Thread_local thread_record *ptm_recent_record;
_Thread_local thread_record *ptm_thread_records;
_Thread_local thread_record *ptm_lock_keeper;
