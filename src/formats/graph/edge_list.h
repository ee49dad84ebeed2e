#ifndef PRIVTM_FORMATS_EDGE_LIST_H
#define PRIVTM_FORMATS_EDGE_LIST_H

#include "formats/graph/graph_file.h"

bool graph_read_edge_list(graph_file *file, text_file *text);
void graph_write_edges(const graph_file *file, const ptm_edge *edges, size_t count, sink *out);

#endif
