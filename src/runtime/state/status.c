#include "runtime/state/status.h"

#include "runtime/state/limbo.h"
#include "runtime/state/recent.h"

#include <privtm/version.h>

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char message[MESSAGE_SIZE];
_Thread_local ptm_status ptm_explained_status;

const char *ptm_version(void)
{
    return PTM_VERSION;
}

const char *ptm_status_name(ptm_status status)
{
    switch (status) {
    case PTM_OK:
        return "no error";
    case PTM_CANCELLED:
        return "cancelled";
    case PTM_NO_MEMORY:
        return "out of memory";
    case PTM_INVALID:
        return "invalid argument";
    case PTM_MISUSE:
        return "not allowed here";
    case PTM_STOPPED:
        return "stopped";
    case PTM_ABSENT:
        return "no such key";
    case PTM_PRESENT:
        return "the key is present";
    case PTM_CHANGED:
        return "a compared word has changed";
    case PTM_WOULD_WAIT:
        return "it would have to wait";
    case PTM_TIMED_OUT:
        return "timed out";
    case PTM_UNVALIDATED:
        return "unvalidated overwrite";
    }
    return "unknown status";
}

const char *ptm_last_error(void)
{
    return message;
}

/* Garbage may be what has used the memory up, and a call that fails frees nothing more. */
static ptm_status note_failure(ptm_status status)
{
    if (status == PTM_NO_MEMORY && ptm_recent_record)
        request_reclaim(ptm_recent_record, RECLAIM_ALL);
    return ptm_explained_status = status;
}

ptm_status ptm_fail(ptm_status status, const char *format, ...)
{
    /* Through a copy, because an argument may be ptm_last_error() itself. */
    char text[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(message, text, strlen(text) + 1);
    return note_failure(status);
}

ptm_status ptm_fail_plainly(ptm_status status)
{
    const char *const name = ptm_status_name(status);
    memcpy(message, name, strlen(name) + 1);
    return note_failure(status);
}
