#include "describe/names.h"

#include <iconv.h>

#include "base/string_set.h"
#include "base/text.h"

enum { COUNTER_ROOM = 6 };

static const char *const SYSTEM_COLUMNS[] = {
    "cmax", "cmin",     "ctid", "gp_segment_id", "gp_foreign_server",
    "oid",  "tableoid", "xmax", "xmin"};

static bool is_ascii(const char *text)
{
    while (*text && (uint8_t)*text < 0x80)
        text++;
    return !*text;
}

char *name_to_utf8(const char *charset, const char *text)
{
    if (is_ascii(text))
        return allocated(strdup(text));
    size_t in_left = strlen(text);
    size_t out_left = 4 * in_left;
    char *name = allocated(calloc(out_left + 1, 1));
    iconv_t converter = iconv_open("UTF-8", charset);
    if ((intptr_t)converter == -1) {
        memcpy(name, text, in_left + 1);
        return name;
    }
    char *in = (char *)text;
    char *out = name;
    iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);
    return name;
}

static void cut_to(char *name, size_t size)
{
    size = size_min(size, strlen(name));
    while (!text_is_utf8(name, size))
        size--;
    name[size] = '\0';
}

void name_shorten(char name[NAME_LIMIT + 1], const char *text)
{
    text_copy(name, NAME_LIMIT + 1, text);
    cut_to(name, NAME_LIMIT);
    for (; *name; name++)
        if ((uint8_t)*name < ' ' || *name == 0x7F)
            *name = ' ';
}

void name_with_suffix(char name[NAME_LIMIT + 1], const char *text, const char *suffix)
{
    name_shorten(name, text);
    cut_to(name, NAME_LIMIT - strlen(suffix));
    size_t stem = strlen(name);
    text_copy(name + stem, NAME_LIMIT + 1 - stem, suffix);
}

static bool take_name(struct string_set *taken, const char *name)
{
    static struct error unused;
    return string_set_add(taken, name, &unused) != STATUS_END;
}

static void make_unique(char name[NAME_LIMIT + 1], struct string_set *taken)
{
    if (take_name(taken, name))
        return;
    cut_to(name, NAME_LIMIT - COUNTER_ROOM);
    size_t stem = strlen(name);
    int count = 2;
    do
        snprintf(name + stem, COUNTER_ROOM + 1, "_%d", count++ % 10000);
    while (!take_name(taken, name));
}

struct string_list names_make_safe(const struct string_list *names)
{
    struct string_list safe = {0};
    struct string_set taken = {0};
    for (size_t i = 0; i < COUNT_OF(SYSTEM_COLUMNS); i++)
        take_name(&taken, SYSTEM_COLUMNS[i]);
    for (size_t i = 0; i < names->count; i++) {
        char name[NAME_LIMIT + 1];
        name_shorten(name, names->items[i]);
        if (!*name)
            snprintf(name, sizeof name, "column_%zu", i + 1);
        make_unique(name, &taken);
        words_add(&safe, "%s", name);
    }
    string_set_free(&taken);
    return safe;
}
