#include "compat/triangle/switches.h"

#include "support/basics.h"

#include <math.h>
#include <stdio.h>

enum { LONGEST_NUMBER = 400, DEFAULT_ANGLE = 20 };

static const char PLAIN_SWITCHES[] = "pruAcDjevngBPNEIOXziFlsCQV";
static const char DIGITS[] = "0123456789";

/* In `q30e`, the e is a switch. */
static size_t number_length(const char *text)
{
    const size_t length = strspn(text, "0123456789.");
    const char *const rest = text + length;
    if (length == 0 || (*rest != 'e' && *rest != 'E'))
        return length;
    const size_t marks = 1 + (size_t)(rest[1] == '-' || rest[1] == '+');
    const size_t digits = strspn(rest + marks, DIGITS);
    return digits ? length + marks + digits : length;
}

/*
 * NAN if it is malformed. The program's locale may have a decimal comma, so strtod gets the digits
 * without their point, and an exponent that makes up for it.
 */
static double number_value(const char *text, size_t length)
{
    enum { FARTHEST_EXPONENT = 100000 };
    const size_t whole = strspn(text, DIGITS), has_point = text[whole] == '.';
    const char *const fraction = text + whole + has_point;
    const size_t decimals = strspn(fraction, DIGITS);
    const char *const rest = fraction + decimals;
    if (length > LONGEST_NUMBER || whole + decimals == 0 || *rest == '.')
        return NAN;
    const long given = rest != text + length ? strtol(rest + 1, NULL, 10) : 0;
    const long exponent = LESSER(GREATER(given, -FARTHEST_EXPONENT), FARTHEST_EXPONENT);
    char copy[LONGEST_NUMBER + 32];
    snprintf(copy, sizeof copy, "%.*s%.*se%ld", (int)whole, text, (int)decimals, fraction,
             exponent - (long)decimals);
    return strtod(copy, NULL);
}

/* For q, a and S. Returns what a wrong number should have been, or NULL. */
static const char *take_bound(triangle_switches *given, char letter, const char *text,
                              size_t length)
{
    const double value = length ? number_value(text, length) : 0;
    if (letter == 'a' && length != 0) {
        given->max_area = value;
        return value > 0 && isfinite(value) ? NULL : "a positive area";
    }
    given->on[(size_t)letter] = true;
    if (letter == 'q') {
        given->min_angle = length ? value : DEFAULT_ANGLE;
        return value <= PTM_MESH_MAX_ANGLE ? NULL : "an angle of 0 to 60 degrees";
    }
    if (value != floor(value))
        return "a whole number";
    if (letter == 'S')
        given->added_vertices = (uint64_t)fmin(value, 1e18);
    return NULL;
}

ptm_status ptm_switches_parse(triangle_switches *given, const char *text)
{
    for (const char *at = text; *at != '\0';) {
        const char letter = *at++;
        if (letter == 'q' || letter == 'a' || letter == 'S') {
            const size_t length = number_length(at);
            const char *const expected = take_bound(given, letter, at, length);
            if (expected)
                return ptm_fail(PTM_INVALID, "the switch -%c%.*s is wrong, expected %s", letter,
                                (int)LESSER(length, (size_t)LONGEST_NUMBER), at, expected);
            at += length;
        } else if (letter == 'o' && (*at == '1' || *at == '2')) {
            given->on['o'] = *at++ == '2';
        } else if (letter == 'Y') {
            given->keeps_segments = given->on['Y'];
            given->on['Y'] = true;
        } else if (strchr(PLAIN_SWITCHES, letter)) {
            given->on[(size_t)letter] = true;
        } else if (!given->unknown) {
            given->unknown = letter;
        }
    }
    return PTM_OK;
}

static uint64_t flags_of(const triangle_switches *given)
{
    const bool *const on = given->on;
    const bool splits_segments = on['s'] && on['p'] && !on['r'];
    const bool walks_edges = on['o'] || on['v'];
    /* Triangle keeps every vertex of a given mesh, even with j, and callers rely on their numbers.
     */
    return (on['D'] || splits_segments ? PTM_MESH_CONFORMING : 0U) |
           (on['Y'] ? PTM_MESH_KEEP_BORDER : 0U) |
           (given->keeps_segments ? PTM_MESH_KEEP_SEGMENTS : 0U) |
           (on['j'] && !on['r'] ? PTM_MESH_DROP_UNUSED : 0U) |
           (on['n'] || walks_edges ? PTM_MESH_NEIGHBOURS : 0U) |
           (on['e'] || on['g'] || walks_edges ? PTM_MESH_EDGES : 0U);
}

void ptm_switches_apply(const triangle_switches *given, ptm_mesh_input *input,
                        ptm_mesh_options *options)
{
    const bool *const on = given->on;
    options->min_angle = given->min_angle;
    options->max_area = given->max_area;
    options->flags = flags_of(given);
    /* With no bound and no vertex to spend, the mesher leaves a given mesh as it is. */
    if (on['r'] && given->min_angle == 0 && given->max_area == 0 && !on['a'] && !on['u'] &&
        !on['D'])
        options->max_vertices = input->point_count;
    else if (on['S'])
        options->max_vertices = input->point_count + given->added_vertices;
    input->fill = on['c'] ? PTM_FILL_HULL : PTM_FILL_ENCLOSED;
    if (on['O'])
        input->hole_count = 0;
}

ptm_region *ptm_regions_without_limits(const ptm_mesh_input *input)
{
    ptm_region *const regions = calloc(input->region_count + 1, sizeof *regions);
    for (size_t i = 0; regions && i < input->region_count; i++)
        regions[i] = (ptm_region){input->regions[i].seed, input->regions[i].attribute, 0};
    return regions;
}
