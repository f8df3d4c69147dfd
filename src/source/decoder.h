/* Decompresses a source: every member of it, to its very last byte. */
#pragma once

#include "codec/codec.h"
#include "source/source.h"

/* The threads of all decoders together stay within `limit`. Returns `wanted`, or 0. */
MUST_USE unsigned decoder_take_threads(unsigned wanted, unsigned limit);
void decoder_return_threads(unsigned threads);

/* Errors call the data `format`, a string that is not copied. `threads` have been taken for a codec
 * with `begin_threaded`, and are given back. A step waits for them. */
MUST_USE struct source *decoder_open(struct source *inner, const struct codec *codec,
                                     const char *format, unsigned threads, struct error *error);
/* For a new decoder whose input is the rest of a file, from a member at this byte. */
void decoder_begin_at(struct source *source, uint64_t offset);
bool decoder_is_between_members(const struct source *source);
/* The error for damage near byte `offset`, in a member that begins at `member_start`. */
enum status decoder_refuse(const char *name, const char *format, uint64_t member_start,
                           uint64_t offset, const char *cause, struct error *error);
