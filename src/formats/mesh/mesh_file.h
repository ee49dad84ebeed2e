/* A mesher's input as read from files, and where each item of it stands in them. */
#ifndef PRIVTM_FORMATS_MESH_FILE_H
#define PRIVTM_FORMATS_MESH_FILE_H

#include "formats/text/problem.h"

#include "platform/command/files.h"

#include <privtm/mesh.h>

#include <limits.h>

/* Items from `index` on stand on consecutive lines. */
typedef struct line_run {
    uint64_t index, line;
} line_run;

typedef struct line_map {
    char path[LONGEST_PATH];
    line_run *runs;
    size_t count;
    size_t capacity;
} line_map;

/* Start from MESH_FILE_INIT. It owns the arrays of `input`; see pages.h. */
typedef struct mesh_file {
    ptm_mesh_input input;
    uint32_t first_number; /* 0 or 1. */
    bool has_own_points;   /* The .poly file lists them. */
    bool is_tolerant; /* As Triangle is: a slip that leaves a mesh to make gets only a warning. */
    bool skips_regions;
    bool is_misnumbered;  /* A vertex's own number is not its position. */
    uint64_t closed_gaps; /* By the reader. */
    line_map lines[PTM_PART_REGION + 1];
} mesh_file;

#define MESH_FILE_INIT                                  \
    {                                                   \
        .input = PTM_MESH_INPUT_INIT, .first_number = 1 \
    }

bool line_map_add(line_map *map, uint64_t index, uint64_t line);

/* 0 if it is not known. */
uint64_t line_map_find(const line_map *map, uint64_t index);

/*
 * Records the library's latest error at the line of `fault`, or else against `path`. Always false.
 */
bool mesh_file_report_fault(const mesh_file *file, ptm_mesh_fault fault, const char *path,
                            problem *trouble);

void mesh_file_release(mesh_file *file);

#endif
