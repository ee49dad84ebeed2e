#include "formats/pcb/wildcard.h"

#include <stddef.h>

static char folded(char letter, bool any_case)
{
    return (char)(any_case && letter >= 'A' && letter <= 'Z' ? letter + 'a' - 'A' : letter);
}

static const char *past_character(const char *text)
{
    for (text++; (*text & 0xC0) == 0x80;)
        text++;
    return text;
}

/* After a mismatch, only the last star need take more. */
bool wildcard_matches(const char *pattern, const char *text, bool any_case)
{
    const char *after_star = NULL, *taken = NULL;
    while (*text) {
        if (*pattern == '*') {
            after_star = ++pattern;
            taken = text;
        } else if (*pattern == '?' || folded(*pattern, any_case) == folded(*text, any_case)) {
            text = *pattern++ == '?' ? past_character(text) : text + 1;
        } else if (after_star) {
            pattern = after_star;
            text = taken = past_character(taken);
        } else {
            return false;
        }
    }
    while (*pattern == '*')
        pattern++;
    return *pattern == '\0';
}
