/* What scoast cap and the controller tell each other, and the times of a cap's window. */
#include "solver/caps/manual.h"
#include "solver/caps/request.h"
#include "solver/caps/survey.h"
#include "solver/config/when.h"
#include "tests/unit/clock_support.h"
#include "tests/unit/config_support.h"

#include <sys/time.h>
#include <time.h>
#include <unistd.h>

enum {
    DAY = 24 * HOUR,
    MIDNIGHT = 1799967600, /* that begins 2027-01-15 in Berlin */
    SAVED = MIDNIGHT + 10 * HOUR,
    LONG_AGO = SAVED - 10 * 365 * DAY,
};

struct scratch {
    char path[64];
};

static struct scratch file_with(const char *content)
{
    struct scratch file = {"/tmp/coast-cap-XXXXXX"};
    int descriptor = mkstemp(file.path);
    assert_true(descriptor >= 0);
    assert_int_equal(write(descriptor, content, strlen(content)), strlen(content));
    close(descriptor);
    return file;
}

static void slurms_time_words_are_read(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        int64_t at;
    } good[] = {{"now", SAVED},
                {"NOW+90", SAVED + 90},
                {"now+2hours", SAVED + 2 * HOUR},
                {"now+1hour", SAVED + HOUR},
                {"now-5minutes", SAVED - 300},
                {"now+1weeks", SAVED + 7 * DAY},
                {"today", MIDNIGHT},
                {"tomorrow", MIDNIGHT + DAY},
                {"tomorrowT06:30", MIDNIGHT + DAY + 23400},
                {"today-teatime", MIDNIGHT + 16 * HOUR},
                {"2027-01-16T08:00", MIDNIGHT + DAY + 8 * HOUR},
                {"01/16/27-08:00", MIDNIGHT + DAY + 8 * HOUR},
                {"01.16", MIDNIGHT + DAY},
                {"011627", MIDNIGHT + DAY},
                {"0114", MIDNIGHT + 364 * DAY}};
    static const char *const bad[] = {"",
                                      "now+",
                                      "now+2h",
                                      "now+2hoursx",
                                      "nowhere",
                                      "02/30",
                                      "13/01",
                                      "2027-01",
                                      "17",
                                      "todayT",
                                      "now+-1",
                                      "0000",
                                      "now+9999999999weeks"};
    struct coast_when moment;
    for (size_t i = 0; i < LENGTH(good); i++)
        if (!coast_parse_when(good[i].text, SAVED, &moment) || moment.time_of_day ||
            moment.at != good[i].at)
            fail_msg("%s", good[i].text);
    for (size_t i = 0; i < LENGTH(bad); i++)
        if (coast_parse_when(bad[i], SAVED, &moment))
            fail_msg("%s", bad[i]);
}

static void now_is_when_the_file_was_saved(void **state)
{
    (void)state;
    struct scratch file = file_with("PowerCap=1.6kW From=now Until=now+2hours\n"
                                    "PowerCap=2kW From=now Until=teatime\n"
                                    "PowerCap=3kW Until=midnight\n");
    assert_int_equal(utimes(file.path, (struct timeval[]){{LONG_AGO, 0}, {LONG_AGO, 0}}), 0);
    struct coast_conf *conf = coast_conf_load(file.path, NULL, NULL);
    unlink(file.path);
    assert_non_null(conf);
    assert_int_equal(conf->cap_count, 3);
    assert_int_equal(conf->caps[0].cap.from, LONG_AGO);
    assert_int_equal(conf->caps[0].cap.until, LONG_AGO + 2 * HOUR);
    assert_int_equal(conf->caps[1].cap.until, LONG_AGO + 6 * HOUR);
    assert_int_equal(conf->caps[2].cap.until, LONG_AGO + 14 * HOUR);
    assert_false(conf->caps[1].cap.daily || conf->caps[2].cap.daily);
    coast_conf_destroy(conf);
}

static void the_manual_cap_is_stored_and_a_damaged_file_gives_none(void **state)
{
    (void)state;
    struct coast_error error;
    struct coast_cap cap;
    struct scratch file = file_with("coast_cap 1\n1600500 1700000000 0 1\n");
    assert_int_equal(coast_manual_cap_load(&cap, file.path, &error), 0);
    assert_true(cap.watts == 1600.5 && cap.from == NOW && cap.until == COAST_NEVER && cap.hard);
    cap = (struct coast_cap){.watts = 5e5, .from = NOW, .until = NOW + HOUR};
    assert_int_equal(coast_manual_cap_save(&cap, file.path, &error), 0);
    assert_int_equal(coast_manual_cap_load(&cap, file.path, &error), 0);
    assert_true(cap.watts == 5e5 && cap.until == NOW + HOUR && cap.manual && !cap.hard);
    assert_int_equal(coast_manual_cap_save(&(struct coast_cap){0}, file.path, &error), 0);
    assert_int_equal(coast_manual_cap_load(&cap, file.path, &error), 0);
    assert_true(cap.watts == 0);
    unlink(file.path);

    static const char *const damaged[] = {"coast_cap 2\n", "coast_cap 1\n1600 5 4 0\n",
                                          "coast_cap 1\n1600 5 0\n", "coast_cap 1\n1600 5 0 1"};
    for (size_t i = 0; i < LENGTH(damaged); i++) {
        file = file_with(damaged[i]);
        assert_int_equal(coast_manual_cap_load(&cap, file.path, &error), -1);
        assert_holds(error.text, file.path);
        assert_true(cap.watts == 0);
        unlink(file.path);
    }
}

static void the_manual_cap_joins_those_of_the_file(void **state)
{
    (void)state;
    struct coast_text *text = text_of("PowerCap=2kW\n");
    struct coast_conf *conf = coast_conf_read(text, NULL, NULL);
    coast_text_close(text);
    assert_true(coast_conf_set_manual_cap(conf, &(struct coast_cap){.watts = 900}));
    assert_true(coast_conf_set_manual_cap(conf, &(struct coast_cap){.watts = 800, .hard = true}));
    assert_true(conf->cap_count == 2 && coast_conf_manual_cap(conf)->watts == 800);
    assert_true(coast_conf_is_hard(conf));
    conf->mode = COAST_MODE_OBSERVE;
    assert_false(coast_conf_is_hard(conf));
    for (int i = 0; i < 2; i++)
        assert_true(coast_conf_set_manual_cap(conf, &(struct coast_cap){0}));
    assert_true(conf->cap_count == 1 && conf->caps[0].cap.watts == 2000);
    coast_conf_destroy(conf);
}

static void only_whole_and_sound_requests_are_read(void **state)
{
    (void)state;
    struct coast_cap_request request = {COAST_CAP_SET, 1.1e3, 7200, true};
    assert_string_equal(coast_cap_request_write(&request).text, "COAST_CAP=1,3,1100000,7200,1");
    request = (struct coast_cap_request){.verb = COAST_CAP_OFF};
    assert_true(coast_cap_request_read(coast_cap_request_write(&request).text, &request));
    assert_true(coast_cap_request_read("COAST_CAP=1,3,500,60,0", &request));
    assert_true(request.verb == COAST_CAP_SET && request.watts == 0.5 && request.seconds == 60);
    static const char *const bad[] = {
        "",        "2,3,1,0,0",  "1,5,0,0,0",  "1,3,0,0,0", "1,4,9,0,0",
        "1,3,1,0", "1,3,1,0,0,", "1,3,-1,0,0", "1,3,1,0,2", "1,3,1,99999999999,0"};
    for (size_t i = 0; i < LENGTH(bad); i++) {
        char text[64];
        snprintf(text, sizeof text, COAST_CAP_KEY "%s", bad[i]);
        if (coast_cap_request_read(text, &request))
            fail_msg("%s", text);
    }
}

static void a_status_arrives_as_it_was_sent(void **state)
{
    (void)state;
    struct coast_cap_standing cap = {.cap = {.watts = 900, .until = COAST_NEVER, .manual = true},
                                     .draw = {.least_watts = 901},
                                     .in_force = true};
    struct coast_cap_job job = {.id = "7_2", .uid = 1001, .watts = 310.5, .obstacle = "opted_out"};
    struct coast_cap_status read, sent = {.answered = 4,
                                          .complaint = {"a \"quoted\" \xff line"},
                                          .caps = &cap,
                                          .cap_rows = 1,
                                          .running = &job,
                                          .running_rows = 1};
    char *text = coast_cap_status_write(&sent);
    assert_int_equal(coast_cap_status_read(text, &read, NULL), 0);
    free(text);
    assert_string_equal(read.complaint.text, sent.complaint.text);
    assert_true(read.answered == 4 && read.running_rows == 1 && read.held_rows == 0);
    assert_true(read.running->watts == 310.5 && read.running->uid == 1001);
    assert_true(coast_cap_status_manual(&read)->cap.until == COAST_NEVER);
    assert_true(coast_cap_is_broken(read.caps));
    coast_cap_status_clear(&read);
    assert_int_equal(coast_cap_status_read("[1]", &read, NULL), -1);
}

/* The nodes draw 100 W empty. A job adds 200 W at full speed, 100 W at 2 GHz and 50 W at least. */
static void a_survey_says_what_keeps_each_job_up(void **state)
{
    struct site *site = *state;
    static const struct {
        const char *obstacle;
        double least_watts;
    } expected[] = {
        {"", 50}, {"opted_out", 200}, {"", 50}, {"max_time", 200}, {"slowdown_cap", 100}};
    for (size_t i = 0; i < LENGTH(expected); i++)
        site_run(site, (int)i, 1, 1);
    site->runs[1].bar = site->runs[2].bar = coast_barred(COAST_WHY_OPTED_OUT);
    site->runs[2].bar.yields = true;
    site->runs[3].max_limit = site->runs[3].limit;
    site->runs[4].max_slowdown = 1.5;
    site_cap(site, 1000);
    struct coast_survey *survey = coast_survey_create(&site->view, NULL);
    for (size_t i = 0; i < LENGTH(expected); i++) {
        struct coast_cap_job job;
        coast_survey_job(survey, site->caps, (int)i, &job);
        assert_string_equal(job.obstacle, expected[i].obstacle);
        assert_float_equal(job.least_watts, expected[i].least_watts, 1e-3);
    }
    struct coast_cap_draw draw = coast_survey_draw(survey, site->caps);
    coast_survey_destroy(survey);
    assert_float_equal(draw.watts, 1800, 1e-3);
    assert_float_equal(draw.least_watts, 1400, 1e-3);
    assert_true(draw.idle_watts == 800 && draw.full_watts == 2400 && draw.metered == 0);
}

int main(void)
{
    setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
    tzset();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(slurms_time_words_are_read),
        cmocka_unit_test(now_is_when_the_file_was_saved),
        cmocka_unit_test(the_manual_cap_is_stored_and_a_damaged_file_gives_none),
        cmocka_unit_test(the_manual_cap_joins_those_of_the_file),
        cmocka_unit_test(only_whole_and_sound_requests_are_read),
        cmocka_unit_test(a_status_arrives_as_it_was_sent),
        SITE_TEST(a_survey_says_what_keeps_each_job_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
