/* Reads the files as a TEXT table would, and keeps the start and the end of each. */
#pragma once

#include "client/client.h"
#include "describe/description.h"

MUST_USE bool sample_fetch(const struct client *client, struct description *description,
                           struct error *error);
