#pragma once

#include <check.h>

void add_base_tests(TCase *tests);
void add_codec_tests(TCase *tests);
void add_config_tests(TCase *tests);
void add_flight_tests(TCase *tests);
void add_pace_tests(TCase *tests);
void add_rows_tests(TCase *tests);
void add_session_tests(TCase *tests);
void add_wire_tests(TCase *tests);
