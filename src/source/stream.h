/* Sources whose bytes arrive in their own time: named pipes and input transforms. */
#pragma once

#include <sys/stat.h>

#include "source/source.h"
#include "transform/transform_run.h"

/* Takes `fd`, a non-blocking pipe or device. A pipe ends when a writer has come and gone. */
MUST_USE struct source *pipe_source_open(int fd, const struct stat *status, const char *path,
                                         struct source_context *context, struct error *error);
/* The stdout of a transform. It ends once the command has exited, and fails if that did. */
MUST_USE struct source *command_source_open(struct transform_call call,
                                            struct source_context *context, struct error *error);

/* The same for a program of ours. `words` need not outlive the call. */
MUST_USE struct source *program_source_open(char *const *words, const char *directory,
                                            struct source_context *context, struct error *error);
