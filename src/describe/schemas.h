/* Describes Parquet and Arrow files, of which the server sends a row for each column and folder. */
#pragma once

#include "describe/columns.h"
#include "describe/sample.h"

bool schemas_are_sampled(const struct sample *sample);
/* True if it has added one, with which the sample must be taken again. */
bool schemas_add_option(const struct sample *sample, const struct table_options *given,
                        struct advice *advice);
MUST_USE enum status schemas_describe(struct columns *columns, const struct sample *sample,
                                      const struct table_options *given, struct advice *advice,
                                      struct error *error);
/* Gives a folder's column the type for values that are all of these kinds. */
void folder_column_set_type(struct described_column *column, unsigned kinds);
