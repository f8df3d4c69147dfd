#include "convert/folder_values.h"

const char *folders_append_value(struct buffer *out, const struct columnar_reader *reader,
                                 const char *value)
{
    if (strcmp(value, FOLDER_NULL) != 0 &&
        !(reader->writer.has_null_folders && strcmp(value, "NULL") == 0))
        return field_append_text(out, span_of(value));
    field_append_null(out, FORM_FIELD);
    return NULL;
}
