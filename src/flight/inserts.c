#include "flight/inserts.h"

#include "flight/csv_reader.h"
#include "flight/grpc.h"
#include "flight/requests.h"

/* Well under the 4 MiB that gRPC servers accept by default. */
#define REQUEST_SIZE MIB

struct slot {
    Pb__ColumnSchema schema;
    Pb__TypeExtension extension;
    Pb__DecimalType decimal_type;
    Pb__Value value;
    Pb__Decimal128 decimal;
};

struct inserts {
    const struct profile *profile;
    struct csv_reader csv;
    struct slot *slots;
    Pb__Row row;
    Pb__Rows rows;
    struct buffer packed; /* the batch's rows, one after another */
};

static Pb__Decimal128 *store_decimal(Pb__Decimal128 *decimal, const struct cell *cell)
{
    pb__decimal128__init(decimal);
    decimal->hi = cell->upper;
    decimal->lo = cell->integer;
    return decimal;
}

static void store(struct slot *slot, const struct cell_type *type, const struct cell *cell,
                  char *text)
{
    Pb__Value *value = &slot->value;
    value->kind_case = (Pb__Value__KindCase)type->value_field;
    if (type->class == CELL_STRING || type->class == CELL_JSON || type->class == CELL_BINARY)
        value->binary = (ProtobufCBinaryData){cell->size, (uint8_t *)text};
    else if (type->class == CELL_DECIMAL)
        value->decimal = store_decimal(&slot->decimal, cell);
    else if (type->class == CELL_BOOLEAN)
        value->boolean = cell->integer != 0;
    else if (type->class == CELL_FLOAT && type->size == 32)
        value->f32 = (float)cell->real;
    else if (type->class == CELL_FLOAT)
        value->f64 = cell->real;
    else /* every integer member of the union is 64 bits wide */
        value->i64 = cell->integer;
}

static enum status pack_record(struct inserts *inserts, struct error *error)
{
    const struct csv_reader *csv = &inserts->csv;
    for (size_t i = 0; i < csv->field_count; i++) {
        const struct target_column *column = &inserts->profile->target_columns[i];
        const struct csv_field *field = &csv->fields[i];
        char *text = (char *)buffer_data(&csv->text) + field->start;
        struct cell cell;
        const char *problem =
            column->role == ROLE_TIMESTAMP ? "is NULL, which a time index cannot be" : NULL;
        pb__value__init(&inserts->slots[i].value);
        if (!field->null && !(problem = cell_parse(column, text, field->size, &cell)))
            store(&inserts->slots[i], column->type, &cell, text);
        if (problem)
            return error_set(error, "line %" PRIu64 ", column %s: '%.80s' %s", csv->line,
                             inserts->profile->columns.items[i], text, problem);
    }
    size_t before = buffer_size(&inserts->packed);
    protobuf_append(&inserts->packed, &inserts->row.base);
    inserts->rows.rows[inserts->rows.n_rows++].len = buffer_size(&inserts->packed) - before;
    return inserts->packed.failed ? error_no_memory(error) : STATUS_OK;
}

enum status inserts_next(struct inserts *inserts, struct buffer *out, uint64_t *rows,
                         struct error *error)
{
    Pb__Rows *batch = &inserts->rows;
    enum status status = STATUS_OK;
    batch->n_rows = 0;
    buffer_clear(&inserts->packed);
    while (status == STATUS_OK &&
           (int64_t)batch->n_rows < inserts->profile->number[KEY_BATCH_ROWS] &&
           buffer_size(&inserts->packed) < REQUEST_SIZE)
        if ((status = csv_read(&inserts->csv, error)) == STATUS_OK)
            status = pack_record(inserts, error);
    if (status == STATUS_ERROR || batch->n_rows == 0)
        return status;
    for (size_t i = 0, start = 0; i < batch->n_rows; start += batch->rows[i++].len)
        batch->rows[i].data = buffer_data(&inserts->packed) + start;
    request_append_insert(out, inserts->profile, batch);
    *rows += batch->n_rows;
    return STATUS_OK;
}

static void describe(struct slot *slot, char *name, const struct target_column *column)
{
    *slot = (struct slot){PB__COLUMN_SCHEMA__INIT, PB__TYPE_EXTENSION__INIT,
                          .decimal_type = PB__DECIMAL_TYPE__INIT};
    slot->schema.column_name = name;
    slot->schema.datatype = column->type->datatype;
    slot->schema.semantic_type = (int32_t)column->role;
    if (column->type->class == CELL_DECIMAL) {
        slot->decimal_type.precision = column->precision;
        slot->decimal_type.scale = column->scale;
        slot->extension.kind_case = PB__TYPE_EXTENSION__KIND_DECIMAL;
        slot->extension.decimal = &slot->decimal_type;
    } else if (column->type->class == CELL_JSON) {
        slot->extension.kind_case = PB__TYPE_EXTENSION__KIND_JSON;
    }
    slot->schema.extension = slot->extension.kind_case ? &slot->extension : NULL;
}

static bool prepare(struct inserts *inserts, const struct profile *profile, FILE *input)
{
    size_t count = profile->columns.count;
    *inserts = (struct inserts){.profile = profile, .row = PB__ROW__INIT, .rows = PB__ROWS__INIT};
    inserts->csv.input = input;
    inserts->csv.field_count = inserts->row.n_values = inserts->rows.n_schema = count;
    inserts->csv.fields = calloc(count, sizeof(struct csv_field));
    inserts->csv.spans = calloc(count, sizeof(struct span));
    inserts->slots = calloc(count, sizeof(struct slot));
    inserts->row.values = calloc(count, sizeof(Pb__Value *));
    inserts->rows.schema = calloc(count, sizeof(Pb__ColumnSchema *));
    inserts->rows.rows =
        calloc((size_t)profile->number[KEY_BATCH_ROWS], sizeof(ProtobufCBinaryData));
    if (!inserts->csv.fields || !inserts->csv.spans || !inserts->slots || !inserts->row.values ||
        !inserts->rows.schema || !inserts->rows.rows)
        return false;
    for (size_t i = 0; i < count; i++) {
        describe(&inserts->slots[i], profile->columns.items[i], &profile->target_columns[i]);
        inserts->rows.schema[i] = &inserts->slots[i].schema;
        inserts->row.values[i] = &inserts->slots[i].value;
    }
    return true;
}

struct inserts *inserts_open(const struct profile *profile, FILE *input, struct error *error)
{
    struct inserts *inserts = malloc(sizeof *inserts);
    if (inserts && prepare(inserts, profile, input))
        return inserts;
    error_no_memory(error);
    inserts_close(inserts);
    return NULL;
}

void inserts_close(struct inserts *inserts)
{
    if (!inserts)
        return;
    free(inserts->csv.fields);
    free(inserts->csv.spans);
    buffer_free(&inserts->csv.raw);
    free(inserts->slots);
    free(inserts->row.values);
    free(inserts->rows.schema);
    free(inserts->rows.rows);
    buffer_free(&inserts->csv.text);
    buffer_free(&inserts->packed);
    free(inserts);
}
