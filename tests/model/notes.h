/* What the opacity explorer's threads have seen and written, where no abort takes it back. */
#ifndef PRIVTM_TESTS_MODEL_NOTES_H
#define PRIVTM_TESTS_MODEL_NOTES_H

#include "model/history.h"

/* A `lazy` hardware transaction may see anything until it commits. */
void reset_notes(bool lazy);

/* Each of these is about the calling thread. An attempt that is still open has aborted. */
void begin_call(void);
void open_attempt(void);
void close_attempt(bool committed);

void note_read(uint32_t word, uint64_t value);

/* Returns the value to write, which is unique. */
uint64_t note_write(uint32_t word);

void note_peek(uint64_t value);

/* Reports a violation unless the history is opaque, and all that was peeked was committed. */
void judge_notes(const uint64_t final[WORDS]);

#endif
