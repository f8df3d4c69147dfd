/* The commands of gpfdist-flight that talk to a server. */
#pragma once

#include "flight/grpc.h"
#include "flight/printer.h"

/* Runs the source's DoGet through the printer. */
MUST_USE enum status flight_read(struct grpc_channel *channel, const struct profile *profile,
                                 struct printer *printer, struct error *error);
/* Inserts the CSV on standard input into the target. */
MUST_USE enum status flight_write(struct grpc_channel *channel, const struct profile *profile,
                                  struct error *error);
