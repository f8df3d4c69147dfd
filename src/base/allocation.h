/* For the tools, in which running out of memory ends the program, so that their steps need not be
 * able to fail. The daemon must not use these. */
#pragma once

#include "base/buffer.h"
#include "base/string_list.h"

/* Returns `memory`, unless that is NULL. */
void *allocated(void *memory);
/* The buffer's content as text, unless an append has failed. */
const char *text_of(struct buffer *buffer);
void words_add(struct string_list *words, const char *format, ...) PRINTF_LIKE(2, 3);
