/* What GreptimeDB, IOx and InfluxDB 3 mean beyond what their messages say. */
#pragma once

#include "columnar/arrow/arrow.h"
#include "flight/profile.h"

/* Follows each schema that `arrow` has taken, which is `schema` as it was sent. */
MUST_USE enum status server_rules_adapt(const struct profile *profile, struct arrow *arrow,
                                        struct flat_table schema, struct error *error);
/* Adds the likely cure to the error of a call, which ended with `grpc_status` or else -1. */
void server_rules_explain(const struct profile *profile, int64_t grpc_status, struct error *error);
