/* The two framings of Arrow messages: the stream format and the file format (Feather v2). */
#pragma once

#include "columnar/reader.h"

/* `input` stays the caller's. Unless `end_optional`, a stream must close with its end marker, since
 * one cut between two batches is otherwise indistinguishable from a whole one. */
MUST_USE struct columnar_reader *ipc_open(FILE *input, bool end_optional, struct error *error);
