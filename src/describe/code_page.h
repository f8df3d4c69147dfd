/* Guesses the encoding. Only UTF-8 can be told for certain, so any other choice is a doubt. */
#pragma once

#include "describe/advice.h"
#include "describe/hints.h"
#include "describe/sample.h"

struct text_encoding {
    const char *name;    /* as the database has it */
    const char *charset; /* as iconv(3) does */
    enum byte_pairs pairs;
};

/* A sample without files gives UTF-8, unless the hints have another. */
struct text_encoding code_page_guess(const struct sample *sample, const struct hints *hints,
                                     struct advice *advice);
