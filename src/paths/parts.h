/* Which rows are one server's share. Servers never talk, so all that decides it is the table's
 * options, a file's name under the directory, and that file's own bytes. These rules must stay the
 * same in every release, since one table's servers may not be upgraded together.
 *
 * A file has a first owner, by its name. If it is cut into stripes, those go round the shares from
 * there, and a row belongs to the stripe in which it starts. */
#pragma once

#include "config/settings.h"
#include "wire/table_options.h"

#define STRIPE_SIZE ((uint64_t)16 * MIB)

/* How many stripes or row groups of a file come before the first that is this share's. For 0, it is
 * the owner. */
uint64_t part_first_stripe(struct part part, const struct settings *settings, const char *path);
