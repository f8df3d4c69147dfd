/* SQL types that take the values of several files. They are named as scalar_sql_type() does. */
#pragma once

#include "base/text.h"

/* Makes `type` take the values of `other` too, without loss. False if no type but text would. */
MUST_USE bool type_widen(struct short_text *type, const char *other);
/* For files that were not seen: makes a type that would round their values one that does not. */
void type_unbound(struct short_text *type);
