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
    /* From version 2, a struct column_sighting: its position in 4 bytes and its meaning in 1, then
     * its name and its file, each before a zero byte. */
    FRAME_COLUMN = 'C',
    /* From version 3, the 8-byte signature of the columns of the piece's file. */
    FRAME_SIGNATURE = 'S',
};

enum { SIGNING_VERSION = 3 };

/* The first row of `--schema`, by which gpfdist-client tells that from a sample of text. */
#define SCHEMA_HEADER "column name,SQL type,value of its folder,is a folder\n"
/* From version 3, the last row has that signature for its name, and this in its last field. */
#define SCHEMA_SIGNATURE "signature"
/* In frames, a column's row has one of these in the place of a folder's value, or nothing. */
#define ADVICE_UNSUPPORTED "unsupported:" /* and why */
#define ADVICE_OPTION "option:"           /* and the table option that it needs */
#define ADVICE_NOTE "note:"               /* and a comment for it */
#define ADVICE_UNTYPED "untyped"          /* it holds only NULLs, so any type will do */
