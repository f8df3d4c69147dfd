/* The table's format, from X-GP-CSVOPT and X-GP-LINE-DELIM-*. */
#pragma once

#include "wire/request.h"

/* Sets the request's `format`, `terminator_named` and `header_row` from its headers. */
MUST_USE enum status table_format_parse(struct request *request, struct error *error);
