/* What gpfdist-convert writes for the daemon: messages with the head of protocol 1, and numbers
 * that are little-endian. An upgrade replaces that program under a running daemon, so this must
 * stay. */
#pragma once

#define CONVERTER_PROGRAM "gpfdist-convert"

enum {
    /* Three 8-byte numbers: which of the files the next rows are from, the number of their first
     * row in it, from 1, and its inode. */
    FRAME_PIECE = 'F',
    FRAME_ROWS = 'D',
    FRAME_PROGRESS = 'P', /* an 8-byte number of the files' bytes that have been dealt with since */
};

/* The first row of `--schema`, by which gpfdist-client tells that from a sample of text. */
#define SCHEMA_HEADER "column name,SQL type,value of its folder,is a folder\n"
