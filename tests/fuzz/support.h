/* What the fuzz targets share. Each reads its input, runs a kernel on it and writes the result. */
#ifndef PRIVTM_TESTS_FUZZ_SUPPORT_H
#define PRIVTM_TESTS_FUZZ_SUPPORT_H

#include "formats/mesh/mesh_file.h"
#include "formats/text/sink.h"
#include "support/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/*
 * Splits the input at each '~' into the named files, in a scratch folder that becomes the working
 * one. Returns how many parts it had; the other files are empty.
 */
size_t save_parts(const uint8_t *data, size_t size, const char *const *names, size_t count);

/* A reader fails exactly when it has an error, which names one of those files. Returns `good`. */
bool check_verdict(bool good, const problem *trouble);

sink *discarding_sink(void);

/* Audits the mesh and writes it in one of the formats, unless the input is refused. */
void mesh_and_audit(const ptm_mesh_input *input, ptm_mesh_options options);

#endif
