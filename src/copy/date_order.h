/* Chooses how to read dates such as 01/02/2024, which the database would take by its own habit
 * without a word. A load runs in the session's order, unless that is only the server's default and
 * its dates so far rule it out.
 * It is committed only if all of them leave no other, or the session's was the user's choice. */
#pragma once

#include "copy/load_plan.h"
#include "rows/dates.h"
#include "wire/report.h"

struct date_choice {
    enum date_order session;
    bool is_set; /* for the session, its role or its database, and not merely for the server */
    unsigned ruled_out; /* by the dates that have been seen */
};

MUST_USE enum status date_choice_begin(struct date_choice *choice, struct database *database,
                                       struct error *error);
void date_choice_add_sample(struct date_choice *choice, const struct load_plan *plan);
void date_choice_add_report(struct date_choice *choice, const struct report *report);
enum date_order date_choice_order(const struct date_choice *choice);
/* Whether the dates in the report were rightly read in the order `used`. While the read is not
 * complete, only dates that contradict that are an error. */
MUST_USE enum status date_choice_judge(const struct date_choice *choice, enum date_order used,
                                       const struct report *report, const struct load_plan *plan,
                                       struct error *error);
