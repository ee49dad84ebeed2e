/* Sections in the tests' domain, for any thread. */
#ifndef PRIVTM_TESTS_SECTIONS_H
#define PRIVTM_TESTS_SECTIONS_H

#include "support/harness.h"

static inline ptm_section *begin_section(void)
{
    ptm_section *section;
    if (ptm_section_begin(domain, &section) != PTM_OK)
        abort();
    return section;
}

/* The section's own failure, or else `status`. */
static inline ptm_status end_section(ptm_section *section, ptm_status status)
{
    const ptm_status ended = ptm_section_end(section);
    return ended == PTM_OK ? status : ended;
}

static inline ptm_status increment_by_commit(ptm_section *section, uint64_t *word)
{
    ptm_status status;
    do {
        const uint64_t seen = PTM_PEEK(section, word);
        status = PTM_COMMIT(section, PTM_SWAP(word, seen, seen + 1));
    } while (status == PTM_CHANGED);
    return status;
}

static inline ptm_status increment_in_a_section(uint64_t *word)
{
    ptm_section *const section = begin_section();
    return end_section(section, increment_by_commit(section, word));
}

#endif
