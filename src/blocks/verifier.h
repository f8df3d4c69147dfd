/* Holds each file and each row to what gpfdist-copy has assumed from its sample, and counts the
 * rows.
 *
 * Whatever is refused or noted goes to the report. After a refusal no rows pass. Most end the read
 * at once. After another kind of value or another signature it reads on, so that the next plan
 * knows of them all, and it is for the owner to fail the read at its end. */
#pragma once

#include "blocks/selection.h"
#include "source/input_plan.h"
#include "wire/report.h"

struct verifier;

/* The plan has expectations. `selection` is what the rows of text go to next, or NULL. */
MUST_USE struct verifier *verifier_open(const struct input_plan *plan,
                                        const struct selection *selection, struct error *error);
/* `name` stays until the file's end. */
MUST_USE enum status verifier_begin_file(struct verifier *verifier, const struct input_file *file,
                                         const char *name, struct error *error);
/* `header` is without its terminator, and empty for rows that have none. */
MUST_USE enum status verifier_check_header(struct verifier *verifier, struct span header,
                                           uint64_t line, struct error *error);
/* It may empty the batch. */
MUST_USE enum status verifier_check_rows(struct verifier *verifier, struct batch *batch,
                                         struct error *error);
/* For a trait of the file's last lines, which are dropped before they get here. */
MUST_USE enum status verifier_check_dropped(struct verifier *verifier, unsigned trait,
                                            uint64_t line, struct error *error);
/* For a quote that fails the read before its row gets here. */
void verifier_report_stray_quote(struct verifier *verifier, uint64_t line);
/* Does nothing between files. */
MUST_USE enum status verifier_end_file(struct verifier *verifier, struct error *error);
void verifier_close(struct verifier *verifier);
