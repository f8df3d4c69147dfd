/* Writes the SQL. Whatever came from a file or a URL stays within its quotes or its comment. */
#pragma once

#include "describe/description.h"

void statement_write(const struct description *description, struct buffer *out);

/* Its parts. */
void statement_append_literal(struct buffer *out, const char *text);
void statement_append_identifier(struct buffer *out, const char *name);
void statement_append_format(const struct description *description, struct buffer *out);
/* In UTF-8, short enough, and each unlike the others. */
struct string_list statement_name_columns(const struct description *description);
