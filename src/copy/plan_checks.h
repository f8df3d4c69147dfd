/* Lists what a plan takes for granted, for the server to check on every file and row.
 *
 * Some traits would change a value under any plan, such as a stray quote, and a plan from a sample
 * that has them has an option that takes them away. Others are only what the sample lacked. */
#pragma once

#include "copy/load_plan.h"

/* Completes the plan's expectations. */
void plan_checks_add(struct load_plan *plan, const struct job *job);
