#include "plugin/wire/wire.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static const struct coast_wire_order order = {
    .job_id = 0x01020304,
    .restarts = 2,
    .node_count = 4000,
    .issued_millis = 1800000000123,
    .min_khz = 1200000,
    .khz = 1600000,
    .top_khz = 3000000,
    .until = 1800000600,
    .probe = {.at = 1800000005, .khz = 2000000, .phase_millis = 250},
};

static int round_trip(const struct coast_wire_order *in, int count, struct coast_wire_order *out)
{
    size_t size;
    void *message = coast_wire_pack_orders(in, count, &size);

    assert_non_null(message);
    assert_true(size <= COAST_WIRE_MAX_BYTES);
    count = coast_wire_unpack_orders(message, size, out);
    free(message);
    return count;
}

static void orders_arrive_whole(void **state)
{
    static struct coast_wire_order in[COAST_WIRE_MAX_ORDERS], out[COAST_WIRE_MAX_ORDERS];
    size_t size;

    (void)state;
    for (int i = 0; i < COAST_WIRE_MAX_ORDERS; i++) {
        memcpy(&in[i], &order, sizeof order);
        in[i].job_id += (uint32_t)i;
    }
    assert_int_equal(round_trip(in, COAST_WIRE_MAX_ORDERS, out), COAST_WIRE_MAX_ORDERS);
    assert_memory_equal(in, out, sizeof in);
    assert_int_equal(round_trip(in, 0, out), 0);
    assert_null(coast_wire_pack_orders(in, COAST_WIRE_MAX_ORDERS + 1, &size));
}

static void damaged_orders_are_refused(void **state)
{
    static struct coast_wire_order out[COAST_WIRE_MAX_ORDERS];
    struct coast_wire_order bad[] = {order, order, order, order, order};
    size_t size;
    unsigned char *message = coast_wire_pack_orders(&order, 1, &size);

    (void)state;
    assert_memory_equal(message, "\0\0\0\1\0\0\0\1\1\2\3\4", 12);
    for (size_t cut = 0; cut < size; cut++)
        assert_int_equal(coast_wire_unpack_orders(message, cut, out), -1);
    for (message[3] = 2; message[3] < 4; message[3]++)
        assert_int_equal(coast_wire_unpack_orders(message, size, out), -1);
    free(message);

    bad[0].job_id = 0;
    bad[1].khz = 0x80000001;
    bad[2].until = INT64_MAX;
    bad[3].issued_millis = -1;
    bad[4].probe.phase_millis = -250;
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        assert_int_equal(round_trip(&bad[i], 1, out), -1);
}

static void only_orders_for_gpus_are_of_version_2(void **state)
{
    static struct coast_wire_order in[2], out[COAST_WIRE_MAX_ORDERS];
    size_t size, old_size;

    (void)state;
    memcpy(&in[0], &order, sizeof order);
    memcpy(&in[1], &order, sizeof order);
    in[1].gpu_khz = 900000;
    in[1].gpu_top_khz = 1410000;
    in[1].probe.knob = COAST_KNOB_GPU;
    in[1].probe.by_gpu = true;
    assert_int_equal(round_trip(in, 2, out), 2);
    assert_memory_equal(in, out, sizeof in);

    const struct coast_wire_order part = coast_wire_order_of_cpus(&in[1]);
    unsigned char *whole = coast_wire_pack_orders(&in[1], 1, &size);
    unsigned char *old = coast_wire_pack_orders(&part, 1, &old_size);

    assert_true(whole[3] == 2 && size == 8 + 72 && old[3] == 1 && old_size == 8 + 56);
    assert_int_equal(coast_wire_unpack_orders(old, old_size, out), 1);
    assert_true(out->khz == order.khz && out->until == order.until && !out->probe.at);
    whole[8 + 59] = 2; /* the knob */
    assert_int_equal(coast_wire_unpack_orders(whole, size, out), -1);
    free(whole);
    free(old);

    in[1].khz = 0;
    in[1].until = INT64_MAX;
    assert_int_equal(round_trip(in, 2, out), -1);
}

static void news_of_gpus_arrives_whole(void **state)
{
    struct coast_wire_report in = {
        .reading = {.probe_at = 5, .knob = COAST_KNOB_GPU, .by_gpu = true, .cpu_busy = 0.25}};
    struct coast_wire_report out;
    struct coast_wire_joules joules = {77, 1500, INT64_C(98765432109876), 3000, true};
    char text[COAST_WIRE_REPORT_BYTES];

    (void)state;
    coast_wire_merge_report(&in, &(struct coast_wire_report){.gpu_peak_khz = 1980000});
    coast_wire_pack_report(&in, text);
    assert_string_equal(text, "COAST_REPORT=3,0,0,0,0,5,0,0,0,0,0,0,0,0,0,1,1,250000,1980000");
    assert_true(coast_wire_unpack_report(text, &out));
    assert_true(out.reading.knob == COAST_KNOB_GPU && out.reading.by_gpu &&
                out.reading.cpu_busy == 0.25 && out.gpu_peak_khz == 1980000);
    assert_false(coast_wire_unpack_joules(text, &joules));

    coast_wire_pack_joules(&joules, text);
    assert_string_equal(text, "COAST_GPU_JOULES=1,77,1500,98765432109876,3000,1");
    joules = (struct coast_wire_joules){0};
    assert_true(coast_wire_unpack_joules(text, &joules));
    assert_true(joules.node == 77 && joules.age_millis == 1500 && joules.gpu_millis == 3000 &&
                joules.millijoules == INT64_C(98765432109876) && joules.last);
    assert_false(coast_wire_unpack_report(text, &out));
    assert_false(coast_wire_unpack_joules("COAST_GPU_JOULES=2,77,1500,9,3000,1", &joules));
    assert_false(coast_wire_unpack_joules("COAST_GPU_JOULES=1,77,1500,-9,3000,1", &joules));
    assert_false(coast_wire_unpack_joules("COAST_GPU_JOULES=1,77,1500,9,3000", &joules));
}

static void a_report_arrives_whole(void **state)
{
    struct coast_wire_report in = {
        .restarts = 3,
        .clock = COAST_CLOCK_APPLIED,
        .reading = {.kind = COAST_READING_NO_EFFECT,
                    .sensitivity = 0.25,
                    .probe_at = 1800000005,
                    .slow = {2000000, 1990000, 189.5},
                    .fast = {0, 2950000, 400},
                    .slowdown = 1.125,
                    .whole_node = true},
        .peak_khz = 3400000,
    };
    struct coast_wire_report out;
    char text[COAST_WIRE_REPORT_BYTES], again[COAST_WIRE_REPORT_BYTES];

    (void)state;
    coast_wire_pack_report(&in, text);
    assert_string_equal(text, "COAST_REPORT=2,3,2,4,250000,1800000005,2000000,1990000,189500,"
                              "0,2950000,400000,1125000,1,3400000");
    assert_true(coast_wire_unpack_report(text, &out));
    coast_wire_pack_report(&out, again);
    assert_string_equal(again, text);
    in.reading.slowdown = NAN;
    in.reading.slow.watts = 1e30;
    coast_wire_pack_report(&in, text);
    assert_true(coast_wire_unpack_report(text, &out));
}

static void a_report_of_version_1_is_read(void **state)
{
    struct coast_wire_report out;

    (void)state;
    memset(&out, 0xff, sizeof out);
    assert_true(coast_wire_unpack_report("COAST_REPORT=1,3,2,1,250000,1800000005", &out));
    assert_int_equal(out.restarts, 3);
    assert_int_equal(out.clock, COAST_CLOCK_APPLIED);
    assert_int_equal(out.reading.kind, COAST_READING_MEASURED);
    assert_true(out.reading.sensitivity == 0.25);
    assert_int_equal(out.reading.probe_at, 1800000005);
    assert_true(out.reading.slowdown == 0 && !out.reading.fast.khz && !out.peak_khz);
}

static void a_report_that_waits_keeps_its_news(void **state)
{
    struct coast_wire_report waiting = {0};

    (void)state;
    assert_false(coast_wire_report_has_news(&waiting));
    coast_wire_merge_report(&waiting, &(struct coast_wire_report){.peak_khz = 3400000});
    assert_true(coast_wire_report_has_news(&waiting));
    coast_wire_merge_report(&waiting, &(struct coast_wire_report){.reading.probe_at = 5});
    coast_wire_merge_report(&waiting, &(struct coast_wire_report){.clock = COAST_CLOCK_FAILED});
    assert_true(waiting.peak_khz == 3400000 && waiting.reading.probe_at == 5 &&
                waiting.clock == COAST_CLOCK_FAILED);
}

static void damaged_reports_are_refused(void **state)
{
    static const char *const texts[] = {
        NULL,
        "",
        "OTHER=1,3,2,1,250000,5",
        "COAST_REPORT=2,3,2,1,250000,5",
        "COAST_REPORT=0,3,2,1,250000,5,0,0,0,0,0,0,0,0,0",
        "COAST_REPORT=3,3,2,1,250000,5,0,0,0,0,0,0,0,0,0",
        "COAST_REPORT=1,3,2,1,250000,5,0,0,0,0,0,0,0,0,0",
        "COAST_REPORT=2,3,2,1,250000,5,0,0,0,0,0,0,0,0,0,0",
        "COAST_REPORT=2,3,2,1,250000,5,0,0,0,0,0,0,0,0,4000000000",
        "COAST_REPORT=1,3,2,1,250000",
        "COAST_REPORT=1,3,2,1,250000,5,",
        "COAST_REPORT=1,3,9,1,250000,5",
        "COAST_REPORT=1,3,2,9,250000,5",
        "COAST_REPORT=1,3,2,1,1000001,5",
        "COAST_REPORT=1,3,2,1,-1,5",
        "COAST_REPORT=1,3,2,1,250000,99999999999999999999",
    };
    struct coast_wire_report out;

    (void)state;
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        assert_false(coast_wire_unpack_report(texts[i], &out));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(orders_arrive_whole),
        cmocka_unit_test(damaged_orders_are_refused),
        cmocka_unit_test(only_orders_for_gpus_are_of_version_2),
        cmocka_unit_test(news_of_gpus_arrives_whole),
        cmocka_unit_test(a_report_arrives_whole),
        cmocka_unit_test(a_report_of_version_1_is_read),
        cmocka_unit_test(a_report_that_waits_keeps_its_news),
        cmocka_unit_test(damaged_reports_are_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
