#include "formats/text/problem.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static void append_line(char *text, size_t size, const char *file, uint64_t line,
                        const char *message)
{
    const size_t used = strlen(text);
    char place[32] = "";
    if (line != 0)
        snprintf(place, sizeof place, ":%" PRIu64, line);
    snprintf(text + used, size - used, "%s%s%s: %s", used ? "\n" : "", file, place, message);
}

bool problem_at_v(problem *found, const char *file, uint64_t line, const char *format,
                  va_list arguments)
{
    if (has_error(found))
        return false;
    char message[480];
    vsnprintf(message, sizeof message, format, arguments);
    append_line(found->error, sizeof found->error, file, line, message);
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
    append_line(found->warning, sizeof found->warning, file, line, message);
}
