/* Reading a graph in either format. */
#ifndef PRIVTM_FORMATS_GRAPH_READ_H
#define PRIVTM_FORMATS_GRAPH_READ_H

#include "formats/graph/graph_file.h"

/* The first line tells the format. Release the graph even if this fails. */
bool graph_read(graph_file *file, const char *path, problem *trouble);

#endif
