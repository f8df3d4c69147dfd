/* Parts of SQL. Whatever came from a file or a URL stays within its quotes. */
#pragma once

#include "describe/columns.h"

void sql_append_literal(struct buffer *out, const char *text);
void sql_append_identifier(struct buffer *out, const char *name);
/* An external table's FORMAT, with the settings that are not its defaults. */
void sql_append_format(struct buffer *out, const struct format_clause *clause);
