#include "formats/text/problem.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

bool problem_at_v(problem *found, const char *file, uint64_t line, const char *format,
                  va_list arguments)
{
    if (has_error(found))
        return false;
    char message[480];
    vsnprintf(message, sizeof message, format, arguments);
    if (line != 0)
        snprintf(found->error, sizeof found->error, "%s:%" PRIu64 ": %s", file, line, message);
    else
        snprintf(found->error, sizeof found->error, "%s: %s", file, message);
    return false;
}

bool problem_at(problem *found, const char *file, uint64_t line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    problem_at_v(found, file, line, format, arguments);
    va_end(arguments);
    return false;
}

void problem_remark(problem *found, const char *file, uint64_t line, const char *format, ...)
{
    char message[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    const size_t used = strlen(found->warning);
    char place[32] = "";
    if (line != 0)
        snprintf(place, sizeof place, ":%" PRIu64, line);
    snprintf(found->warning + used, sizeof found->warning - used, "%s%s%s: %s", used ? "\n" : "",
             file, place, message);
}
