#include "formats/graph/column_names.h"

#include <ctype.h>

/* For "source": in source_airport, in SourceNodeId, and in Source. */
typedef enum closeness { UNLIKE, AS_A_WORD, BUT_FOR_FILLERS, EXACTLY } closeness;

static const char FILLERS[] = "id ids node vertex index idx key edge";
static const char SOURCES[] = "source src from origin orig";
static const char TARGETS[] = "target tgt trg dst dest destination to";

/* Its letters and digits. */
static text_word squeeze(text_word label, char *to)
{
    size_t length = 0;
    for (size_t i = 0; i < label.length && length < LONGEST_LABEL; i++)
        if (isalnum((unsigned char)label.start[i]) || (unsigned char)label.start[i] >= 0x80)
            to[length++] = label.start[i];
    return (text_word){to, length};
}

static bool fits_without_fillers(text_word word, const char *words, uint32_t most_fillers)
{
    if (is_among(word, words))
        return true;
    for (size_t cut = 1; most_fillers > 0 && cut < word.length; cut++) {
        const text_word head = {word.start, cut}, tail = {word.start + cut, word.length - cut};
        if ((is_among(tail, FILLERS) && fits_without_fillers(head, words, most_fillers - 1)) ||
            (is_among(head, FILLERS) && fits_without_fillers(tail, words, most_fillers - 1)))
            return true;
    }
    return false;
}

/* The next word of two letters or more. One ends at anything but a letter, and before camelCase's
 * capital. */
static bool next_word(text_word label, text_word *word)
{
    const unsigned char *const text = (const unsigned char *)label.start;
    size_t begin = word->start ? (size_t)(word->start - label.start) + word->length : 0;
    for (size_t end; begin < label.length; begin = GREATER(end, begin + 1)) {
        for (end = begin; end < label.length && isalpha(text[end]); end++)
            if (end > begin && isupper(text[end]) && islower(text[end - 1]))
                break;
        *word = (text_word){label.start + begin, end - begin};
        if (word->length > 1)
            return true;
    }
    return false;
}

static bool has_word(text_word label, const char *words)
{
    for (text_word word = {0}; next_word(label, &word);)
        if (is_among(word, words))
            return true;
    return false;
}

bool labels_share_a_word(text_word one, text_word other)
{
    for (text_word own = {0}; next_word(one, &own);)
        for (text_word word = {0}; next_word(other, &word);)
            if (is_same(own, word))
                return true;
    return false;
}

static closeness compare(text_word label, const char *words)
{
    char letters[LONGEST_LABEL];
    const text_word squeezed = squeeze(label, letters);
    return is_among(squeezed, words)                  ? EXACTLY
           : fits_without_fillers(squeezed, words, 2) ? BUT_FOR_FILLERS
           : has_word(label, words)                   ? AS_A_WORD
                                                      : UNLIKE;
}

label_kind label_kind_of(text_word label)
{
    if (label.length == 0 || has_word(label, "unnamed") ||
        is_among(label, "# ...1 rownames row.names __index_level_0__"))
        return LABEL_INDEX;
    if (compare(label, "time timestamp ts t date datetime year month day epoch unix unixtime "
                       "created updated valid type kind class category label color colour layer "
                       "relation interaction lat lon lng latitude longitude port") != UNLIKE)
        return LABEL_ATTRIBUTE;
    if (compare(label, "id index idx edge link row no nr number x") >= BUT_FOR_FILLERS)
        return LABEL_NUMBER;
    return !has_word(label, "id") &&
                   compare(
                       label,
                       "weight weights wt wgt w value values val cost count counts n num freq "
                       "frequency distance dist length len km miles load capacity flow score "
                       "rating sign amount strength similarity correlation probability prob "
                       "volume price duration latency intensity quantity qty total c z 2 v3 x3") !=
                       UNLIKE
               ? LABEL_QUANTITY
               : LABEL_UNKNOWN;
}

static void offer(column_match *match, int32_t column)
{
    if (match->column == NO_COLUMN)
        match->column = column;
    else if (match->rival == NO_COLUMN)
        match->rival = column;
}

static column_match find(const table_header *header, const char *words, closeness least,
                         const int32_t taken[2])
{
    column_match match = {NO_COLUMN, NO_COLUMN};
    closeness best = least;
    for (int32_t column = 0; column < header->count; column++) {
        const text_word label = header->labels[column];
        const closeness own = compare(label, words);
        if (own < best || column == taken[0] || column == taken[1] ||
            (own == AS_A_WORD && label_kind_of(label) == LABEL_ATTRIBUTE))
            continue;
        if (own > best)
            match = (column_match){NO_COLUMN, NO_COLUMN};
        best = own;
        offer(&match, column);
    }
    return match;
}

/* Whether the labels differ only where one has `first` and the other `second`, as node1 and node2.
 */
static bool differ_by(text_word one, text_word other, char first, char second)
{
    size_t differences = 0;
    for (size_t i = 0; one.length == other.length && i < one.length; i++)
        if (one.start[i] != other.start[i])
            differences +=
                tolower(one.start[i]) == first && tolower(other.start[i]) == second ? 1 : 2;
    return one.length > 1 && differences == 1;
}

static bool find_twins(const table_header *header, column_match ends[2])
{
    ends[0] = ends[1] = (column_match){NO_COLUMN, NO_COLUMN};
    for (int32_t column = 0; column + 1 < header->count; column++) {
        const text_word one = header->labels[column], other = header->labels[column + 1];
        if (label_kind_of(one) >= LABEL_ATTRIBUTE ||
            !(differ_by(one, other, '0', '1') || differ_by(one, other, '1', '2') ||
              differ_by(one, other, 'a', 'b')))
            continue;
        offer(&ends[0], column);
        offer(&ends[1], ++column);
    }
    return ends[0].column != NO_COLUMN;
}

pair_strength header_find_ends(const table_header *header, column_match ends[2])
{
    static const struct {
        const char *sources, *targets;
        closeness least;
        pair_strength strength;
        bool must_lead; /* Further right, they are more likely times or coordinates. */
    } pairs[] = {
        {"source", "target", BUT_FOR_FILLERS, PAIR_STRONG, false},
        {"source src", "target tgt trg dst dest destination", BUT_FOR_FILLERS, PAIR_STRONG, false},
        {"from", "to", BUT_FOR_FILLERS, PAIR_STRONG, false},
        {SOURCES, TARGETS, BUT_FOR_FILLERS, PAIR_STRONG, false},
        {"u", "v", BUT_FOR_FILLERS, PAIR_WEAK, false},
        {"sender caller citing follower", "receiver recipient callee cited followee followed",
         BUT_FOR_FILLERS, PAIR_WEAK, false},
        {SOURCES, TARGETS, AS_A_WORD, PAIR_WEAK, false},
        {"start", "end", BUT_FOR_FILLERS, PAIR_WEAK, true},
        {"i row", "j col column", EXACTLY, PAIR_WEAK, true},
    };
    const int32_t none[2] = {NO_COLUMN, NO_COLUMN};
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        ends[0] = find(header, pairs[i].sources, pairs[i].least, none);
        ends[1] = find(header, pairs[i].targets, pairs[i].least, none);
        if (ends[0].column != NO_COLUMN && ends[1].column != NO_COLUMN &&
            ends[0].column != ends[1].column && (!pairs[i].must_lead || ends[0].column <= 1))
            return pairs[i].strength;
    }
    return find_twins(header, ends) ? PAIR_WEAK : PAIR_NONE;
}

column_match header_find_weight(const table_header *header, const int32_t ends[2], bool by_value)
{
    column_match match = find(header, "weight weights", BUT_FOR_FILLERS, ends);
    if (match.column == NO_COLUMN && by_value)
        match = find(header, "value cost", EXACTLY, ends);
    if (match.column != NO_COLUMN)
        return match;
    match = find(header, "weight", AS_A_WORD, ends);
    const bool of_a_vertex =
        match.column != NO_COLUMN && (has_word(header->labels[match.column], SOURCES) ||
                                      has_word(header->labels[match.column], TARGETS));
    return of_a_vertex ? (column_match){NO_COLUMN, NO_COLUMN} : match;
}
