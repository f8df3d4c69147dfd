#include "describe/description.h"

#include "describe/json_lines.h"
#include "describe/schemas.h"
#include "describe/text_columns.h"

enum status description_guess(struct description *description, const struct hints *hints,
                              struct error *error)
{
    struct sample *sample = &description->sample;
    struct columns *columns = &description->columns;
    struct advice *advice = &description->advice;
    if (schemas_are_sampled(sample))
        return schemas_describe(columns, sample, &hints->given, advice, error);
    struct text_form form = text_form_guess(sample, hints, advice);
    if (json_lines_describe(columns, sample, &form, hints, advice))
        return STATUS_OK;
    description->reading = reading_guess(sample, &form, hints, advice);
    return text_columns_guess(columns, &description->reading, hints, advice, error);
}

void description_free(struct description *description)
{
    reading_free(&description->reading);
    sample_free(&description->sample);
    columns_free(&description->columns);
    advice_free(&description->advice);
    *description = (struct description){0};
}
