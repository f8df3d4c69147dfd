/* Tries each likely delimiter with its best quoting, and keeps the dialect that does best. */
#pragma once

#include "describe/advice.h"
#include "describe/scoring.h"

/* The delimiter is chosen on the start of the first text, and the quoting on all of them. */
struct dialect delimiters_choose(const struct trial *trial, struct advice *advice);
/* The character that a delimiter such as || repeats, or 0. */
uint8_t delimiter_repeated_part(const char *delimiter);
