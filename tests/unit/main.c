#include "suites.h"

static Suite *make_suite(const char *name, void (*add_tests)(TCase *))
{
    Suite *suite = suite_create(name);
    TCase *tests = tcase_create(name);
    tcase_set_timeout(tests, 300);
    add_tests(tests);
    suite_add_tcase(suite, tests);
    return suite;
}

int main(void)
{
    SRunner *runner = srunner_create(make_suite("base", add_base_tests));
    srunner_add_suite(runner, make_suite("config", add_config_tests));
    srunner_add_suite(runner, make_suite("codec", add_codec_tests));
    srunner_add_suite(runner, make_suite("wire", add_wire_tests));
    srunner_add_suite(runner, make_suite("rows", add_rows_tests));
    srunner_add_suite(runner, make_suite("session", add_session_tests));
    srunner_add_suite(runner, make_suite("pace", add_pace_tests));
    srunner_add_suite(runner, make_suite("flight", add_flight_tests));
    srunner_run_all(runner, CK_ENV);
    int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed > 0;
}
