/* The dealing rules in seeded simulations of many shapes. */
#include <math.h>

#include "pace_simulation.h"
#include "scan_property.h"
#include "suites.h"

enum { SEGMENT_LIMIT = 1000 };
enum client { LIBCURL, SMALL_READS, LARGER_READS, ONE_HOARDS, HALF_HOARD, MIXED, CLIENT_COUNT };
static const size_t COUNTS[] = {2, 3, 24, 64, SEGMENT_LIMIT};
#define SHAPE_COUNT ((int)(CLIENT_COUNT * COUNT_OF(COUNTS)))

static struct simulated_segment segments[SEGMENT_LIMIT];

static enum client client_of(int shape)
{
    return shape % CLIENT_COUNT;
}

/* Segments within 5% of one speed, which come within 20 ms. The server outruns them all. */
static struct simulation make_shape(int shape, double share)
{
    uint64_t seed = (uint64_t)shape + (uint64_t)share;
    size_t count = COUNTS[shape / CLIENT_COUNT];
    enum client client = client_of(shape);
    for (size_t i = 0; i < count; i++) {
        bool hoards = (client == ONE_HOARDS && i == count - 1) || (client == HALF_HOARD && i % 2);
        segments[i] = (struct simulated_segment){
            .speed = (count > 100 ? 1e6 : 5e6) * (0.95 + (double)random_below(&seed, 100) / 1000),
            .read_size = (double)(client == SMALL_READS    ? 16 * KIB
                                  : client == LARGER_READS ? 64 * KIB
                                  : client == MIXED        ? 16 * KIB << random_below(&seed, 8)
                                                           : 1600 * KIB),
            .buffer = (double)(hoards            ? 32000000
                               : client == MIXED ? 128 * KIB << random_below(&seed, 6)
                                                 : 128 * KIB),
            .most_buffer = 32e6,
            .arrives_at = (double)random_below(&seed, 20) / 1000,
            .stalls_at = HUGE_VAL,
            .resumes_at = HUGE_VAL,
            .leaves_at = HUGE_VAL,
        };
    }
    return (struct simulation){share * (double)count, .count = count, .segments = segments};
}

/* Its time against the ideal one, in which `working` segments are busy from start to end. */
static double overrun(const struct simulation *simulation, size_t working)
{
    double speed = 0;
    for (size_t i = 0; i < working; i++)
        speed += segments[i].speed;
    double ideal = simulation->size / speed + 0.02;
    return simulate(simulation, 10 * ideal) / ideal;
}

static double largest_share(const struct simulation *simulation)
{
    double largest = 0;
    for (size_t i = 0; i < simulation->count; i++)
        largest = fmax(largest, segments[i].pace.given);
    return largest / (simulation->size / (double)simulation->count);
}

/* 1,000 segments take long to simulate. */
static double long_share(int shape)
{
    return COUNTS[shape / CLIENT_COUNT] == SEGMENT_LIMIT ? 8e6 : 100e6;
}

START_TEST(even_segments_get_even_shares)
{
    for (int share = 400000; share <= long_share(_i); share *= 5) {
        for (int piped = 0; piped < 2; piped++) {
            struct simulation simulation = make_shape(_i, share);
            simulation.is_pipe = piped;
            /* Among so few, one that hoards more cannot be told from one that is faster. */
            double tolerance = simulation.count <= 3 ? 1.6 : 1.35;
            ck_assert_double_lt(overrun(&simulation, simulation.count), tolerance);
            ck_assert_double_lt(largest_share(&simulation), tolerance + 0.05);
        }
    }
}
END_TEST

START_TEST(one_slow_segment_holds_nobody_up)
{
    struct simulation simulation = make_shape(_i, long_share(_i));
    segments[0].speed /= 10;
    segments[0].buffer = 128 * KIB;
    ck_assert_double_lt(overrun(&simulation, simulation.count), 1.5);
}
END_TEST

START_TEST(faster_segments_take_more_of_a_long_load)
{
    for (size_t eighths = 1; eighths < 8; eighths += 3) {
        struct simulation simulation = make_shape(_i, 150e6);
        size_t fast = size_min((simulation.count * eighths + 7) / 8, simulation.count - 1);
        for (size_t i = 0; i < fast; i++)
            segments[i].speed *= 3;
        ck_assert_double_lt(overrun(&simulation, simulation.count), 1.5);
        ck_assert_double_gt(segments[0].pace.given,
                            1.5 * segments[simulation.count - 1].pace.given);
    }
}
END_TEST

START_TEST(nobody_waits_for_segments_that_stall_leave_or_never_come)
{
    for (int absence = 0; absence < 4; absence++) {
        struct simulation simulation = make_shape(_i, 2e6);
        size_t working = (simulation.count + 3) / 4;
        for (size_t i = working; i < simulation.count; i++)
            *(absence < 2    ? &segments[i].stalls_at
              : absence == 2 ? &segments[i].leaves_at
                             : &segments[i].arrives_at) = absence == 0  ? 0
                                                          : absence < 3 ? 0.1
                                                                        : HUGE_VAL;
        ck_assert_double_lt(overrun(&simulation, working), 1.5);
    }
}
END_TEST

START_TEST(a_segment_that_starts_late_gets_its_part_of_the_rest)
{
    for (int pauses = 0; pauses < 2; pauses++) {
        struct simulation simulation = make_shape(_i, 100e6);
        double late = 10;
        segments[0].stalls_at = 0;
        segments[0].resumes_at = late;
        segments[0].arrives_at = pauses ? 0 : late;
        ck_assert_double_lt(overrun(&simulation, simulation.count), 1.2 + 0.5 / simulation.count);
        ck_assert_double_gt(segments[0].pace.given, 40e6);
    }
}
END_TEST

START_TEST(a_segment_that_is_alone_never_rests)
{
    struct pace_group group = {.expected = 1, .left = 1e6};
    struct pace pace;
    pace_join(&group, &pace, 1);
    pace_give(&pace, MIB, 1);
    ck_assert_uint_gt(pace_allowance(&group, &pace, 1), 0);
}
END_TEST

void add_pace_tests(TCase *tests)
{
    tcase_add_loop_test(tests, even_segments_get_even_shares, 0, SHAPE_COUNT);
    tcase_add_loop_test(tests, one_slow_segment_holds_nobody_up, 0, SHAPE_COUNT);
    tcase_add_loop_test(tests, faster_segments_take_more_of_a_long_load, 0, 3 * CLIENT_COUNT);
    tcase_add_loop_test(tests, nobody_waits_for_segments_that_stall_leave_or_never_come, 0,
                        SHAPE_COUNT);
    tcase_add_loop_test(tests, a_segment_that_starts_late_gets_its_part_of_the_rest, 0,
                        3 * CLIENT_COUNT);
    tcase_add_test(tests, a_segment_that_is_alone_never_rests);
}
