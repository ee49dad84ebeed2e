#ifndef PRIVTM_FORMATS_PCB_WILDCARD_H
#define PRIVTM_FORMATS_PCB_WILDCARD_H

#include <stdbool.h>

/*
 * In the pattern, * is any text and ? any one character. Unlike in fnmatch nothing else is special,
 * since nets have names such as D[0] and \RESET.
 */
bool wildcard_matches(const char *pattern, const char *text, bool any_case);

#endif
