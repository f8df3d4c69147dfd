#include <math.h>
#include <stdio.h>

#include "base/system.h"
#include "session/write/sequences.h"
#include "suites.h"

static struct settings settings = {.holders = 1};

static struct session *look_up(int number, bool create)
{
    char xid[32];
    snprintf(xid, sizeof xid, "1700000000-%010d", number);
    struct request request = {.path = "sales/2020/part-*.csv", .headers[HEADER_XID] = xid};
    struct session *session;
    struct error error;
    if (create)
        return session_create(&request, &settings, &error);
    ck_assert_int_eq(session_find(&request, &settings, &session, &error), STATUS_OK);
    return session;
}

START_TEST(ended_sessions_are_remembered_for_a_day)
{
    session_rest(look_up(1, true));
    session_run(look_up(2, true), &settings);
    sessions_expire(system_now() + 86000);
    ck_assert_ptr_nonnull(look_up(1, false));
    sessions_expire(system_now() + 86401);
    ck_assert_ptr_null(look_up(1, false));
    ck_assert_ptr_nonnull(look_up(2, false));
    session_forget(look_up(2, false));
}
END_TEST

START_TEST(the_oldest_are_forgotten_when_memory_is_short)
{
    for (int i = 0; i < 300000; i++)
        session_rest(look_up(i, true));
    ck_assert_ptr_null(look_up(0, false));
    ck_assert_ptr_nonnull(look_up(200000, false));
    sessions_expire(INFINITY);
    ck_assert_uint_eq(settings.holders, 1);
}
END_TEST

START_TEST(sequences_are_judged_for_each_segment_apart)
{
    static const struct {
        struct post post;
        enum verdict verdict;
    } STEPS[] = {
        {{0, 2, false, true}, VERDICT_REFUSE}, {{0, 1, false, false}, VERDICT_WRITE},
        {{0, 2, false, true}, VERDICT_WRITE},  {{0, 2, false, true}, VERDICT_REPEAT},
        {{5, 2, false, true}, VERDICT_REFUSE}, {{5, 2, true, false}, VERDICT_REPEAT},
        {{0, 3, true, false}, VERDICT_REFUSE}, {{0, 0, false, true}, VERDICT_REFUSE},
        {{-1, 0, false, true}, VERDICT_WRITE}, {{0, 2, true, false}, VERDICT_DONE},
    };
    struct session *session = look_up(1, true);
    struct error error;
    for (size_t i = 0; i < COUNT_OF(STEPS); i++) {
        enum verdict verdict = sequences_judge(session, &STEPS[i].post, &error);
        ck_assert_msg(verdict == STEPS[i].verdict, "step %zu", i);
        if (verdict == VERDICT_WRITE || verdict == VERDICT_DONE)
            sequences_record(session, &STEPS[i].post);
    }
    ck_assert_int_eq(sequences_count(session).seen, 2);
    ck_assert_int_eq(sequences_count(session).unfinished, 1);
    session_forget(session);
}
END_TEST

START_TEST(only_a_segment_that_has_met_the_failure_begins_a_rerun)
{
    const struct post early = {0, 1, false, false}, late = {1, 1, false, false};
    struct error error;
    struct session *session =
        session_create(&(struct request){.post = true, .path = "out"}, &settings, &error);
    for (int run = 0; run < 2; run++) {
        ck_assert_int_eq(sequences_place(session, &early),
                         run ? ARRIVAL_RERUN : ARRIVAL_SAME_QUERY);
        ck_assert_int_eq(sequences_judge(session, &early, &error), VERDICT_WRITE);
        sequences_record(session, &early);
        error_set(&error, "failure %d", run);
        sequences_fail(session, &error);
        ck_assert_int_eq(sequences_judge(session, &late, &error), VERDICT_REFUSE);
        ck_assert_str_eq(error.text, run ? "failure 1" : "failure 0");
    }
    session_forget(session);
}
END_TEST

void add_session_tests(TCase *tests)
{
    tcase_add_test(tests, only_a_segment_that_has_met_the_failure_begins_a_rerun);
    tcase_add_test(tests, ended_sessions_are_remembered_for_a_day);
    tcase_add_test(tests, the_oldest_are_forgotten_when_memory_is_short);
    tcase_add_test(tests, sequences_are_judged_for_each_segment_apart);
}
