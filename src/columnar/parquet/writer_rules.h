/* What Spark, Hive, Impala and DuckDB mean beyond the schema, as far as the footer tells. */
#pragma once

#include "columnar/parquet/file_metadata.h"
#include "columnar/reader.h"

/* Gives the leaves their zones and calendars. They may then point into `writer`. */
void writer_rules_apply(struct parquet_footer *footer, struct writer_facts *writer);
