#include "flight/column_lists.h"

#include "base/text.h"

#define FAIL(entry, error, ...) yaml_file_fail((entry)->file, (entry)->value, error, __VA_ARGS__)

static bool add_name(void *context, const struct yaml_entry *entry, struct error *error)
{
    struct string_list *names = context;
    const char *name = yaml_file_text(entry->file, entry->value, entry->key, error);
    for (size_t i = 0; name && i < names->count; i++)
        if (strcmp(names->items[i], name) == 0)
            return FAIL(entry, error, "column %s is listed twice", name);
    return name && (string_list_add(names, strdup(name)) || FAIL(entry, error, "out of memory"));
}

bool column_list_read_names(struct string_list *names, const struct yaml_entry *entry,
                            struct error *error)
{
    return yaml_entry_each_item(entry, add_name, names, error);
}

struct draft {
    struct string_list *names;
    struct target_column **columns;
    struct target_column latest;
};

static bool read_type(struct target_column *column, const struct yaml_entry *entry,
                      struct error *error)
{
    const char *types[CELL_TYPE_COUNT];
    for (size_t i = 0; i < CELL_TYPE_COUNT; i++)
        types[i] = CELL_TYPES[i].name;
    int choice = yaml_entry_choice(entry, types, CELL_TYPE_COUNT, error);
    column->type = choice >= 0 ? &CELL_TYPES[choice] : NULL;
    return choice >= 0;
}

static bool read_digits(int *digits, int least, const struct yaml_entry *entry, struct error *error)
{
    const char *text = yaml_file_text(entry->file, entry->value, entry->key, error);
    int64_t number = 0;
    bool good = text && (text_to_integer(text, least, CELL_DECIMAL_DIGITS, &number) ||
                         FAIL(entry, error, "%s must be a number from %d to %d", entry->key, least,
                              CELL_DECIMAL_DIGITS));
    *digits = (int)number;
    return good;
}

static bool read_column_key(void *context, const struct yaml_entry *entry, struct error *error)
{
    enum { NAME, TYPE, ROLE, PRECISION, SCALE };
    static const char *const KEYS[] = {"name", "type", "role", "precision", "scale"};
    static const char *const ROLES[] = {"tag", "field", "timestamp"};
    struct draft *draft = context;
    switch (yaml_entry_key_index(entry, KEYS, COUNT_OF(KEYS), error)) {
    case NAME:
        return add_name(draft->names, entry, error);
    case TYPE:
        return read_type(&draft->latest, entry, error);
    case ROLE: {
        int choice = yaml_entry_choice(entry, ROLES, COUNT_OF(ROLES), error);
        draft->latest.role = (enum column_role)choice;
        return choice >= 0;
    }
    case PRECISION:
        return read_digits(&draft->latest.precision, 1, entry, error);
    case SCALE:
        return read_digits(&draft->latest.scale, 0, entry, error);
    default:
        return false;
    }
}

static const char *find_conflict(const struct target_column *column)
{
    if (column->role == ROLE_TIMESTAMP && column->type->class != CELL_TIMESTAMP)
        return "the role timestamp needs a timestamp type";
    if (column->type->class != CELL_DECIMAL)
        return column->precision < 0 && column->scale < 0
                   ? NULL
                   : "only a decimal has a precision and a scale";
    return column->scale >= 0 && column->scale <= column->precision
               ? NULL
               : "a decimal needs the precision and scale of its column, with the scale no larger";
}

static bool add_column(void *context, const struct yaml_entry *entry, struct error *error)
{
    struct draft *draft = context;
    size_t index = draft->names->count;
    draft->latest = (struct target_column){.role = ROLE_FIELD, .precision = -1, .scale = -1};
    if (!yaml_file_each_key(entry->file, entry->value, read_column_key, draft, error))
        return false;
    if (draft->names->count != index + 1 || !draft->latest.type)
        return FAIL(entry, error, "a column needs a name and a type");
    const char *conflict = find_conflict(&draft->latest);
    if (conflict)
        return FAIL(entry, error, "%s", conflict);
    struct target_column *columns = reallocarray(*draft->columns, index + 1, sizeof *columns);
    if (!columns)
        return FAIL(entry, error, "out of memory");
    columns[index] = draft->latest;
    *draft->columns = columns;
    return true;
}

bool column_list_read_typed(struct string_list *names, struct target_column **columns,
                            const struct yaml_entry *entry, struct error *error)
{
    return yaml_entry_each_item(entry, add_column, &(struct draft){names, .columns = columns},
                                error);
}
