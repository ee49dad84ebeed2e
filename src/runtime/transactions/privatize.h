/* The steps of a privatizing transaction that its drivers share. */
#ifndef PRIVTM_RUNTIME_PRIVATIZE_H
#define PRIVTM_RUNTIME_PRIVATIZE_H

#include "runtime/transactions/attempt.h"

/* Validates the watched words. False if the caller's own validation is to be skipped too. */
bool ptm_frame_start_validation(const frame *current);

/* Returns only if `valid`. */
void ptm_frame_end_validation(const frame *current, bool valid);

/* Takes an open privatizing frame from its next step to its commit. */
void ptm_privatize_rest(frame *current, const ptm_steps *steps, void *arg);

#endif
