/* Puts what the server has found into words, with the flag that settles it. */
#pragma once

#include "copy/load_plan.h"
#include "wire/report.h"

/* The first that has failed the read, or NULL. */
const struct finding *findings_first_refused(const struct report *report);
/* Appends "line 7 of a.csv has ..." and the text that was found. */
void finding_describe(const struct finding *finding, const struct load_plan *plan,
                      struct buffer *out);
/* Always an error. */
enum status finding_refuse(const struct finding *finding, const struct load_plan *plan,
                           struct error *error);
/* For a read that is complete: an error if a last column is empty in every row, and has a default.
 */
MUST_USE enum status findings_check_last_field(const struct report *report,
                                               const struct load_plan *plan, struct error *error);
/* Of what was only noted. */
void findings_warn(const struct report *report, const struct load_plan *plan);
