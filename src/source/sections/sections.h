/* Decompresses one file on several threads, with the same bytes and checks as decoder.h.
 *
 * The file is cut into sections wherever the signature of a member or a bzip2 block shows, and each
 * gets a decoder and a thread. A signature may be chance, so a section counts only if the decoder
 * before it stops just there. Otherwise its output is dropped, and that decoder goes on through it.
 *
 * Each thread has at most two sections, each of 2.5 MiB with 16 MiB of output. The reader decodes
 * any further output itself, as it is asked for. */
#pragma once

#include "codec/file_kind.h"
#include "source/source.h"

/* Whether a compressed source that begins with the bytes at hand seems to have short sections. */
bool sections_suit(const struct source *inner, const struct codec *codec);
/* `threads` are from decoder_take_threads(), and are given back. A step waits for them. */
MUST_USE struct source *sections_open(struct source *inner, const struct file_kind *kind,
                                      unsigned threads, struct error *error);
