/* Parquet has no type for a duration. Arrow, Spark and pandas store a number, and name its unit in
 * a schema of their own among the footer's properties. */
#pragma once

#include "columnar/parquet/file_metadata.h"

/* Marks the leaves that count time. A schema that is damaged or does not fit marks none. */
MUST_USE enum status durations_find(struct parquet_footer *footer, struct error *error);
