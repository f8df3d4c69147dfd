/* Takes JSON apart into the texts of its values. It checks only quotes, brackets and commas. */
#pragma once

#include "base/buffer.h"

struct json_walk {
    struct span rest;
    bool is_object;
    bool is_whole; /* it has come to the closing bracket, and only white space follows */
};

/* Begins on the members of an object or the items of an array. Anything else has none. */
struct json_walk json_enter(struct span text);
/* False after the last, and at damage. The key keeps its quotes, and is empty in an array. */
MUST_USE bool json_next(struct json_walk *walk, struct span *key, struct span *value);
/* The value of a key that needs no escapes; empty if there is none. */
struct span json_member(struct span object, const char *key);
/* What a string stands for, valid until `scratch` changes. Any other value gives "". */
const char *json_string(struct span value, struct buffer *scratch);
