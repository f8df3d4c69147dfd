/* What an unload does to the file system before its first row: it makes folders, and for mode=new
 * or mode=replace gives the query a file of its own.
 *
 * That file gets the query's mark in an extended attribute, so that another server of the same
 * query joins it and does not start afresh. A lock on the folder lets one of them go first. */
#pragma once

#include "sink/plan.h"

/* Refuses options that the server or this kind of output does not allow. */
MUST_USE enum status claim_check_options(const struct sink_plan *plan, bool stream,
                                         struct error *error);
MUST_USE enum status claim_make_folders(const struct sink_plan *plan, struct error *error);
/* WAIT asks for another try shortly, and sets no timer. */
MUST_USE enum status claim_file(const struct sink_plan *plan, struct error *error);
