#include "describe/widening.h"

enum { PRECISION_LIMIT = 1000 };

/* An exact number, by the digits before and after its point. */
struct digits {
    long before, after;
    bool is_integer;
};

static bool count_digits(const char *type, struct digits *digits)
{
    static const struct {
        const char *name;
        long digits;
    } INTEGERS[] = {{"smallint", 5}, {"integer", 10}, {"bigint", 19}};
    for (size_t i = 0; i < COUNT_OF(INTEGERS); i++) {
        *digits = (struct digits){INTEGERS[i].digits, .is_integer = true};
        if (text_starts_with(type, INTEGERS[i].name))
            return true;
    }
    *digits = (struct digits){.before = PRECISION_LIMIT + 1};
    char *end;
    long precision = text_starts_with(type, "numeric(") ? strtol(type + 8, &end, 10) : 0;
    if (precision > 0 && *end == ',') {
        digits->after = strtol(end + 1, NULL, 10);
        digits->before = precision - digits->after;
    }
    return text_starts_with(type, "numeric");
}

static bool is_float(const char *type)
{
    return text_starts_with(type, "real") || text_starts_with(type, "double");
}

static const char *brackets_of(const char *type)
{
    return text_has_suffix(type, "[]") ? "[]" : "";
}

static void name_type(struct short_text *type, const char *name)
{
    snprintf(type->text, sizeof type->text, "%s%s", name, brackets_of(type->text));
}

static void widen_exact(struct short_text *type, const char *other, struct digits a,
                        struct digits b)
{
    long before = a.before > b.before ? a.before : b.before;
    long after = a.after > b.after ? a.after : b.after;
    char name[24] = "numeric";
    if (before >= 0 && after >= 0 && before + after <= PRECISION_LIMIT)
        snprintf(name, sizeof name, "numeric(%hd,%hd)", (short)(before + after), (short)after);
    if (!a.is_integer || !b.is_integer)
        name_type(type, name);
    else if (b.before > a.before)
        text_copy(type->text, sizeof type->text, other);
}

bool type_widen(struct short_text *type, const char *other)
{
    if (strcmp(type->text, other) == 0)
        return true;
    if (strcmp(brackets_of(type->text), brackets_of(other)) != 0)
        return false;
    struct digits a, b;
    bool a_exact = count_digits(type->text, &a), b_exact = count_digits(other, &b);
    const char *later = text_starts_with(other, "date")        ? type->text
                        : text_starts_with(type->text, "date") ? other
                                                               : "";
    if (a_exact && b_exact)
        widen_exact(type, other, a, b);
    else if ((a_exact || is_float(type->text)) && (b_exact || is_float(other)))
        /* A double keeps 15 digits. */
        name_type(type, (a_exact && a.before + a.after > 15) || (b_exact && b.before + b.after > 15)
                            ? "numeric"
                            : "double precision");
    else if (text_starts_with(later, "timestamp") && !text_starts_with(later, "timestamptz"))
        name_type(type, "timestamp");
    else
        return false;
    return true;
}

void type_unbound(struct short_text *type)
{
    if (text_starts_with(type->text, "numeric"))
        name_type(type, "numeric");
    else if (is_float(type->text))
        name_type(type, "double precision");
}
