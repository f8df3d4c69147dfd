#include "columnar/parquet/writer_rules.h"

#include <ctype.h>

struct rules {
    bool int96_in_utc;
    bool julian_int96, julian_dates, julian_timestamps;
    const char *julian_zone;
};

/* 3.1.2 is 301, and what is no version 0. */
static int version_of(struct span text)
{
    int parts[2] = {0, 0};
    for (size_t at = 0, part = 0; at < size_min(text.size, 6) && part < 2; at++) {
        if (isdigit(text.data[at]))
            parts[part] = parts[part] * 10 + text.data[at] - '0';
        else
            part++;
    }
    return 100 * parts[0] + parts[1];
}

/* Only a plain name such as Europe/Oslo, since the C library makes a path of it. */
static const char *keep_zone(struct writer_facts *writer, struct span name)
{
    bool is_plain =
        name.data && name.size > 0 && name.size < sizeof writer->zone && isalpha(name.data[0]);
    for (size_t at = 0; at < name.size && is_plain; at++)
        is_plain = isalnum(name.data[at]) || name.data[at] == '/' || name.data[at] == '_' ||
                   name.data[at] == '-';
    if (is_plain)
        memcpy(writer->zone, name.data, name.size);
    return is_plain ? writer->zone : NULL;
}

static bool has(const struct parquet_footer *footer, const char *key)
{
    return parquet_footer_property(footer, key).data != NULL;
}

/* Before 2.4.6 it gave no version. */
static struct rules rules_of_spark(const struct parquet_footer *footer, struct writer_facts *writer)
{
    int version = version_of(parquet_footer_property(footer, "org.apache.spark.version"));
    bool is_sure = version > 0 || span_starts_with(footer->created_by, "parquet-mr");
    bool julian = (is_sure && version < 300) || has(footer, "org.apache.spark.legacyDateTime");
    return (struct rules){
        .int96_in_utc = true,
        .julian_int96 = (is_sure && version < 301) || has(footer, "org.apache.spark.legacyINT96"),
        .julian_dates = julian,
        .julian_timestamps = julian,
        .julian_zone =
            keep_zone(writer, parquet_footer_property(footer, "org.apache.spark.timeZone")),
    };
}

/* Its INT96 is Julian in every version, and its INT64 in none. Its dates became Gregorian in 3.1,
 * and later a choice. Trino imitates its footer, but not its calendar. */
static struct rules rules_of_hive(const struct parquet_footer *footer, struct writer_facts *writer)
{
    struct span zone = parquet_footer_property(footer, "writer.time.zone");
    struct span proleptic = parquet_footer_property(footer, "writer.date.proleptic");
    bool is_old = strcmp(footer->root.name, "hive_schema") == 0 && !zone.data &&
                  version_of(parquet_footer_property(footer, "writer.model.name")) < 301;
    bool is_trino = span_starts_with(footer->created_by, "parquet-mr-trino");
    bool has_old_zones =
        span_is(parquet_footer_property(footer, "writer.zone.conversion.legacy"), "true");
    writer->shows_own_zone = keep_zone(writer, zone) != NULL;
    return (struct rules){
        .int96_in_utc = true,
        .julian_int96 = !is_trino,
        .julian_dates = proleptic.data ? span_is(proleptic, "false") : is_old,
        .julian_zone = has_old_zones && writer->shows_own_zone ? writer->zone : NULL,
    };
}

static void apply(struct node *node, const struct rules *rules)
{
    struct value_type *type = &node->type.value;
    bool is_int96 = node->type.physical == PHYSICAL_INT96;
    type->has_zone |= is_int96 && rules->int96_in_utc;
    type->is_julian = is_int96                    ? rules->julian_int96
                      : type->type == COLUMN_DATE ? rules->julian_dates
                                                  : rules->julian_timestamps && type->has_zone;
    type->julian_zone = rules->julian_zone;
    for (size_t i = 0; i < node->child_count; i++)
        apply(&node->children[i], rules);
}

void writer_rules_apply(struct parquet_footer *footer, struct writer_facts *writer)
{
    struct rules rules = {0};
    if (has(footer, "org.apache.spark.version") || has(footer, SPARK_SCHEMA_KEY))
        rules = rules_of_spark(footer, writer);
    else if (span_starts_with(footer->created_by, "parquet-mr") ||
             has(footer, "writer.time.zone") || has(footer, "writer.date.proleptic"))
        rules = rules_of_hive(footer, writer);
    apply(&footer->root, &rules);
    writer->leaves_text_bare = span_starts_with(footer->created_by, "impala");
    writer->has_null_folders = span_starts_with(footer->created_by, "DuckDB");
}
