/* Lets one session at a time read a named pipe, in this server and others, also by a transform.
 *
 * flock() needs the pipe open, and opening a transform's pipe would let its writer come and go
 * before the transform is there. So the lock is a socket with an abstract name made of the pipe's
 * identity. It is never connected to, and goes with its process. */
#pragma once

#include <sys/stat.h>

#include "base/buffer.h"
#include "base/status.h"

/* Adds a descriptor to the list `locks`; closing it ends the lock. Does nothing for a file that is
 * not a pipe. */
MUST_USE enum status pipe_lock(struct buffer *locks, const char *path, const struct stat *status,
                               struct error *error);
/* The refusal for a pipe that is taken. */
enum status pipe_refuse_taken(const char *path, struct error *error);
