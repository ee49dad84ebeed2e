#ifndef PRIVTM_FORMATS_TRIANGLE_READ_H
#define PRIVTM_FORMATS_TRIANGLE_READ_H

#include "formats/mesh/mesh_file.h"
#include "formats/text/source.h"

/* Triangle's files. Each needs the points to have been read, except the first. */
bool mesh_read_node(mesh_file *file, const char *path, problem *trouble);

bool mesh_read_ele(mesh_file *file, const char *path, problem *trouble);

bool mesh_read_area(mesh_file *file, const char *path, problem *trouble);

/* A .poly file that lists no points takes them from `node_path`, unless they are read already. */
bool mesh_read_poly(mesh_file *file, const char *path, const char *node_path, problem *trouble);

/* For a pipe, which has no name to tell them apart. It closes the source. */
bool mesh_read_node_or_poly(mesh_file *file, const char *path, byte_source *from, problem *trouble);

#endif
