#ifndef PRIVTM_FORMATS_MATRIX_MARKET_H
#define PRIVTM_FORMATS_MATRIX_MARKET_H

#include "formats/graph/graph_file.h"

bool graph_read_matrix(graph_file *file, text_file *text);

/* False if the library fails. */
bool graph_write_matrix(const graph_file *file, const ptm_graph *graph, sink *out);

#endif
