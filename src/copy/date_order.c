#include "copy/date_order.h"

#include "copy/findings.h"
#include "copy/run.h"
#include "rows/traits.h"

static const enum date_order ORDERS[] = {ORDER_DMY, ORDER_MDY, ORDER_YMD};

/* initdb writes MDY into the configuration file, unless the locale has another. */
static const char SETTING_QUERY[] =
    "SELECT setting, source IN ('client', 'session', 'user', 'database', 'database user') "
    "FROM pg_catalog.pg_settings WHERE name = 'DateStyle'";

enum status date_choice_begin(struct date_choice *choice, struct database *database,
                              struct error *error)
{
    PGresult *result = database_ask(database, SETTING_QUERY, NULL, error);
    if (!result)
        return STATUS_ERROR;
    *choice = (struct date_choice){.session = ORDER_MDY};
    for (size_t i = 0; i < COUNT_OF(ORDERS); i++)
        if (text_has_suffix(PQgetvalue(result, 0, 0), date_order_name(ORDERS[i])))
            choice->session = ORDERS[i];
    choice->is_set = result_is_true(result, 0, 1);
    PQclear(result);
    return STATUS_OK;
}

void date_choice_add_sample(struct date_choice *choice, const struct load_plan *plan)
{
    for (size_t i = 0; i < matching_sent_count(&plan->matching); i++) {
        size_t source = plan->matching.fields[i].source;
        if (expectations_field(&plan->expectations, i)->watch.noted & FIELD_LOCAL_DATE)
            choice->ruled_out |= plan->description.columns.list[source].date_orders;
    }
}

static bool is_of_date(const struct finding *finding)
{
    return finding->field != WHOLE_ROW && finding->trait == FIELD_LOCAL_DATE;
}

void date_choice_add_report(struct date_choice *choice, const struct report *report)
{
    for (size_t i = 0; i < report_count(report); i++)
        if (is_of_date(report_finding(report, i)))
            choice->ruled_out |= ORDER_ANY & ~(unsigned)report_finding(report, i)->value;
}

/* One mistyped day can rule out all but YMD, so that is never inferred. */
enum date_order date_choice_order(const struct date_choice *choice)
{
    if (choice->is_set || !(choice->ruled_out & choice->session))
        return choice->session;
    if (!(choice->ruled_out & ORDER_DMY))
        return ORDER_DMY;
    return choice->ruled_out & ORDER_MDY ? choice->session : ORDER_MDY;
}

/* The first date that cannot be in the order `used`, or else the first of all; or NULL. */
static const struct finding *find_example(const struct report *report, enum date_order used)
{
    const struct finding *example = NULL;
    for (size_t i = 0; i < report_count(report); i++) {
        const struct finding *finding = report_finding(report, i);
        if (is_of_date(finding) && !(finding->value & used))
            return finding;
        if (is_of_date(finding) && !example)
            example = finding;
    }
    return example;
}

enum status date_choice_judge(const struct date_choice *choice, enum date_order used,
                              const struct report *report, const struct load_plan *plan,
                              struct error *error)
{
    const struct finding *example = find_example(report, used);
    unsigned possible = ORDER_ANY & ~choice->ruled_out;
    bool fits = possible & used;
    bool is_chosen = used == choice->session && (choice->is_set || used != ORDER_MDY);
    if (!example || (fits && (possible == used || is_chosen || !report->is_complete)))
        return STATUS_OK;
    struct buffer text = {0};
    finding_describe(example, plan, &text);
    enum status status = STATUS_OK;
    /* Two digits for the year seldom come first. */
    if (used == ORDER_DMY && possible == (ORDER_DMY | ORDER_YMD))
        run_warn("%s; it is read with the day first, unless --date-order ymd is given",
                 text_of(&text));
    else
        status =
            error_set(error, "%s; the dates %s, so settle it with --date-order", text_of(&text),
                      fits ? "could be in more than one order"
                           : "are not all in the same order, or not in the session's");
    buffer_free(&text);
    return status;
}
