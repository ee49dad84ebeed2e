/* Triangle's switches, and what they ask of the mesher. The call and the command share them. */
#ifndef PRIVTM_COMPAT_TRIANGLE_SWITCHES_H
#define PRIVTM_COMPAT_TRIANGLE_SWITCHES_H

#include <privtm/mesh.h>

/* Zero it before use. */
typedef struct triangle_switches {
    bool on[128]; /* For each letter. `a` counts only without a number, and `o` only as o2. */
    bool keeps_segments; /* Y came twice. */
    char unknown;        /* The first character that is no switch, or 0. */
    double min_angle;
    double max_area;
    uint64_t added_vertices;
} triangle_switches;

/* Adds the switches in `text` to those given so far. Only a wrong number makes it fail. */
ptm_status ptm_switches_parse(triangle_switches *given, const char *text);

/* Sets the bounds and flags, and the input's fill. With -O it takes out the holes. */
void ptm_switches_apply(const triangle_switches *given, ptm_mesh_input *input,
                        ptm_mesh_options *options);

/* A copy of the input's regions that limits no area, for free(). NULL if memory is short. */
ptm_region *ptm_regions_without_limits(const ptm_mesh_input *input);

/* Whether the input's regions are used. */
static inline bool uses_regions(const triangle_switches *given)
{
    return given->on['p'] && !given->on['r'] && (given->on['A'] || given->on['a']);
}

/* Whether the triangles' attributes are written: the given ones, or those of any regions. */
static inline bool writes_attributes(const triangle_switches *given)
{
    return given->on['r'] || given->on['A'];
}

#endif
