/* Decompresses a source: every member of it, to its very last byte. */
#pragma once

#include "codec/codec.h"
#include "source/source.h"

/* Errors call the data `format`, a string that is not copied. The codec may use `threads`
 * of its own if that keeps those of all decoders within `limit`, and then a step waits for them. */
MUST_USE struct source *decoder_open(struct source *inner, const struct codec *codec,
                                     const char *format, unsigned threads, unsigned limit,
                                     struct error *error);
