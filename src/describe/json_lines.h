/* JSON Lines load as one column, which a view takes apart, so the segments do the parsing. */
#pragma once

#include "describe/columns.h"
#include "describe/reading.h"

/* False, with the columns unchanged, if they are not JSON Lines. */
bool json_lines_describe(struct columns *columns, const struct sample *sample,
                         const struct text_form *form, const struct hints *hints,
                         struct advice *advice);
