/* Prices and carbon over time. The files are made up, in the forms that their publishers use. */
#include "tests/unit/config_support.h"

#include "solver/calendar/zone.h"
#include "solver/config/conf.h"
#include "solver/tariff/watch.h"

#include <math.h>
#include <time.h>
#include <unistd.h>

enum {
    HOUR = 3600,
    JAN_15 = 1768435200,   /* 2026-01-15T00:00Z */
    SPRING = 1774746000,   /* 2026-03-29T01:00Z, when Europe's clocks go forward */
    AUTUMN = 1792890000,   /* 2026-10-25T01:00Z, when they go back */
    US_AUTUMN = 1793512800 /* 2026-11-01T06:00Z, when New York's go back */
};

#define BERLIN "CET-1CEST,M3.5.0,M10.5.0/3"

static const char *content;
static struct coast_tariff_notes notes;
static struct coast_error error;

static void live_in(const char *zone)
{
    setenv("TZ", zone, 1);
    tzset();
}

static struct coast_text *open_content(const char *path, struct coast_error *cause)
{
    return coast_text_from_memory(content, strlen(content), path, cause);
}

static int try_load(enum coast_tariff_kind kind, const char *value, const char *text,
                    struct coast_tariff *tariff)
{
    content = text;
    const struct coast_tariff_source source = {kind, value, NULL,
                                               text ? open_content : coast_text_open, 1 << 20};
    return coast_tariff_load(&source, tariff, &notes, &error);
}

static struct coast_tariff load(enum coast_tariff_kind kind, const char *value, const char *text)
{
    struct coast_tariff tariff;
    if (try_load(kind, value, text, &tariff) < 0)
        fail_msg("%s\n%s", error.text, text);
    return tariff;
}

static bool noted(const char *part)
{
    for (int i = 0; i < notes.count; i++)
        if (strstr(notes.list[i].text, part))
            return true;
    return false;
}

static void assert_near(double value, double expected)
{
    if (!(fabs(value - expected) < 1e-9 * (1 + fabs(expected))))
        fail_msg("%.12g is not %.12g", value, expected);
}

/* The series has steps of this length from this time on, with these values and no others. */
static void assert_steps(struct coast_tariff tariff, int64_t from, int64_t seconds,
                         const double *values, int count)
{
    if (tariff.count != count)
        fail_msg("%d steps, not %d, in\n%s", tariff.count, count, content);
    for (int i = 0; i < count; i++, from += seconds) {
        const struct coast_tariff_step *step = &tariff.steps[i];
        if (step->from != from || step->to != from + seconds ||
            fabs(step->value - values[i]) > 1e-9)
            fail_msg("step %d is off by %ld s, lasts %ld s and has %g, in\n%s", i,
                     (long)(step->from - from), (long)(step->to - step->from), step->value,
                     content);
    }
    coast_tariff_clear(&tariff);
}

static void publishers_prices_give_the_same_series(void **state)
{
    (void)state;
    static const char *const files[][3] = {
        {"f", "EUR",
         "\"MTU (CET/CEST)\",\"Day-ahead Price [EUR/MWh]\",\"Currency\",\"BZN|DE-LU\"\n"
         "\"15.01.2026 01:00 - 15.01.2026 02:00\",\"81.5\",\"EUR\"\n"
         "\"15.01.2026 02:00 - 15.01.2026 03:00\",\"-5.25\",\"EUR\"\n"
         "\"15.01.2026 03:00 - 15.01.2026 04:00\",\"1200\",\"EUR\"\n"
         "\"15.01.2026 04:00 - 15.01.2026 05:00\",\"n/e\",\"\"\n"},
        {"f", "EUR",
         "MTU (UTC),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)\n"
         "15/01/2026 00:00:00 - 15/01/2026 01:00:00,BZN|AT,Sequence 1,81.5,\n"
         "15/01/2026 00:00:00 - 15/01/2026 01:00:00,BZN|AT,Sequence 2,7,\n"
         "15/01/2026 01:00:00 - 15/01/2026 02:00:00,BZN|AT,Sequence 1,-5.25,\n"
         "15/01/2026 02:00:00 - 15/01/2026 03:00:00,BZN|AT,Sequence 1,1200,\n"},
        {"f", "EUR",
         "\uFEFFDatum von;Datum bis;Deutschland/Luxemburg [\u20AC/MWh] Original;Belgien "
         "[\u20AC/MWh]\n"
         "15.01.2026 01:00;15.01.2026 02:00;81,50;1\n15.01.2026 02:00;15.01.2026 03:00;-5,25;-\n"
         "15.01.2026 03:00;15.01.2026 04:00;1.200,00;3\n"},
        {"f", "EUR",
         "Date;Start;End;Germany/Luxembourg [\u20AC/MWh]\nJan 15, 2026;1:00 AM;2:00 AM;81.50\n"
         "Jan 15, 2026;2:00 AM;3:00 AM;-5.25\nJan 15, 2026;3:00 AM;4:00 AM;1,200.00\n"},
        {"f,column=SE3", "SEK",
         "Delivery Start (CET);Delivery End (CET);SE3 Price (SEK);SE4 Price (SEK)\n"
         "15.01.2026 01:00:00;15.01.2026 02:00:00;81.5;1\n"
         "15.01.2026 02:00:00;15.01.2026 03:00:00;-5.25;2\n"
         "15.01.2026 03:00:00;15.01.2026 04:00:00;1200;3\n"},
        {"f,column=Oslo", "NOK",
         "Elspot Prices in NOK/MWh;;;\nAll hours are in CET/CEST;;;\n;Hours;SYS;Oslo\n"
         "15-01-2026;01\u00A0-\u00A002;1;81,5\n15-01-2026;02\u00A0-\u00A003;2;\u22125,25\n"
         "15-01-2026;03\u00A0-\u00A004;3;1 200,00\nMax;;3;1200\n"},
        {"f", "EUR",
         "{\"object\":\"list\",\"data\":[\n{\"start_timestamp\":1768435200000,\"end_timestamp\":"
         "1768438800000,\"marketprice\":81.5,\"unit\":\"Eur/"
         "MWh\"},{\"start_timestamp\":1768438800000,"
         "\"end_timestamp\":1768442400000,\"marketprice\":-5.25,\"unit\":\"Eur/MWh\"},"
         "{\"start_timestamp\":1768442400000,\"marketprice\":1200,\"unit\":\"Eur/MWh\"}]}"},
        {"f", "EUR",
         "{\"unix_seconds\":[1768435200,1768438800,1768442400],\"price\":[81.5,-5.25,1200],"
         "\"unit\":\"EUR / MWh\"}"},
        {"f", "GBP",
         "value_exc_vat,value_inc_vat,valid_from,valid_to\n"
         "1,120,2026-01-15T02:00:00Z,2026-01-15T03:00:00Z\n"
         "2,-0.525,2026-01-15T01:00:00Z,2026-01-15T02:00:00Z\n"
         "3,8.15,2026-01-15T00:00:00Z,2026-01-15T01:00:00Z\n"},
        {"f", "USD",
         "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,NODE,LMP_TYPE,POS,MW,GROUP\n"
         "2026-01-15T01:00:00-00:00,2026-01-15T02:00:00-00:00,2026-01-14,18,N,LMP,1,-5.25,1\n"
         "2026-01-15T00:00:00-00:00,2026-01-15T01:00:00-00:00,2026-01-14,17,N,LMP,1,81.5,1\n"
         "2026-01-15T02:00:00-00:00,2026-01-15T03:00:00-00:00,2026-01-14,19,N,LMP,1,1200,1\n"
         "2026-01-15T00:00:00-00:00,2026-01-15T01:00:00-00:00,2026-01-14,17,N,MCC,1,9,2\n"},
        {"f,rows=West Hub", "USD",
         "datetime_beginning_ept,pnode_id,pnode_name,system_energy_price_da,total_lmp_da\n"
         "1/14/2026 7:00:00 PM,5,WEST HUB,1,81.5\n1/14/2026 7:00:00 PM,6,EAST HUB,1,2\n"
         "1/14/2026 8:00:00 PM,5,WEST HUB,1,-5.25\n1/14/2026 9:00:00 PM,5,WEST HUB,1,1200\n"},
        {"f", "$",
         "Date,Hour Ending (CPT),Price ($/MWh)\n01/14/2026,19:00,81.5\n01/14/2026,20:00,-5.25\n"
         "01/14/2026,21:00,1200\n"},
        {"f,unit=EUR/MWh", "EUR",
         "Data;Ora;PUN\n20260115;2;81,5\n20260115;3;-5,25\n20260115;4;1200\n"},
        {"f", "",
         "time;price\n;ct/kWh\n2026-01-15 01:00-02:00;8,15\n2026-01-15 02:00-03:00;-0,525\n"
         "2026-01-15 03:00-04:00;120\n"},
        {"f", "$",
         "t,per MWh\n2026-01-15 01:00,$81.5\n2026-01-15 02:00,($5.25)\n"
         "2026-01-15 03:00,\"$1,200.00\"\n"},
        {"f", "", "2026-01-15T00:00Z,0.0815\n2026-01-15T01:00Z,-0.00525\n2026-01-15T02:00Z,1.2\n"},
    };
    live_in(BERLIN);
    for (size_t i = 0; i < LENGTH(files); i++) {
        struct coast_tariff tariff = load(COAST_TARIFF_PRICE, files[i][0], files[i][2]);
        assert_string_equal(tariff.currency, files[i][1]);
        assert_steps(tariff, JAN_15, HOUR, (double[]){0.0815, -0.00525, 1.2}, 3);
    }
}

static void operators_carbon_gives_the_same_series(void **state)
{
    (void)state;
    static const char *const files[] = {
        "date,start,end,actual\n2026-01-15,00:30,01:00,120\n2026-01-15,01:00,01:30,90.5\n"
        "2026-01-15,01:30,02:00,0\n",
        "{\"data\":[{\"from\":\"2026-01-14T23:30Z\",\"to\":\"2026-01-15T00:00Z\",\"intensity\":"
        "{\"forecast\":1,\"actual\":120,\"index\":\"low\"}},{\"from\":\"2026-01-15T00:00Z\","
        "\"intensity\":"
        "{\"forecast\":90.5,\"actual\":null}},{\"from\":\"2026-01-15T00:30Z\",\"intensity\":{"
        "\"forecast\":0}}]}",
        "Datetime (UTC),Zone id,Carbon intensity gCO\u2082eq/kWh (direct),Carbon intensity "
        "gCO\u2082eq/kWh (Life cycle),Carbon-free energy percentage (CFE%)\n"
        "2026-01-14 23:30:00,FR,120,1,2\n2026-01-15 00:00:00,FR,90.5,1,2\n2026-01-15 "
        "00:30:00,FR,0,1,2\n",
        "P\xE9rim\xE8tre\tDate\tHeures\tConsommation\tTaux de "
        "Co2\nFrance\t2026-01-15\t00:30\t5\t120\n"
        "France\t2026-01-15\t00:45\t\t\nFrance\t2026-01-15\t01:00\t5\t90.5\n"
        "France\t2026-01-15\t01:15\t\t\nFrance\t2026-01-15\t01:30\t5\t0\nRTE ne garantit rien\n",
        "Settlement Date,Settlement Period,CO2 (kg/kWh)\n15/01/2026,2,0.12\n15/01/2026,3,0.0905\n"
        "15/01/2026,4,0\n",
    };
    live_in(BERLIN);
    for (size_t i = 0; i < LENGTH(files); i++)
        assert_steps(load(COAST_TARIFF_CARBON, "f", files[i]), JAN_15 - HOUR / 2, HOUR / 2,
                     (double[]){120, 90.5, 0}, 3);
}

/* One day as a row of hours, or as numbered rows: each hour's value is its place in the day. */
static char *long_day(bool one_row)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    fputs(one_row ? "# Prices\nDelivery day,Hour 1,Hour 2,Hour 3A,Hour 3B" : "Day,Hour,EUR/MWh",
          out);
    for (int hour = 4; one_row && hour <= 24; hour++)
        fprintf(out, ",Hour %d", hour);
    fputs(one_row ? ",Baseload\n25/10/2026" : "", out);
    for (int hour = 1; hour <= 25; hour++)
        if (one_row)
            fprintf(out, ",%d000", hour);
        else
            fprintf(out, "\n25/10/2026,%d,%d000", hour, hour);
    fputs(one_row ? ",7\n" : "\n", out);
    fclose(out);
    return text;
}

static void the_hour_that_comes_twice_keeps_both_values(void **state)
{
    (void)state;
    static const char *const files[] = {
        "t (CET),v\n2026-10-25 01:00,1\n2026-10-25 02:00,2\n2026-10-25 02:00,3\n2026-10-25 "
        "03:00,4\n",
        "t (CET),v\n2026-10-25 03:00,4\n2026-10-25 02:00,3\n2026-10-25 02:00,2\n2026-10-25 "
        "01:00,1\n",
        "date (MEZ),from,to,v\n25.10.2026,01:00,02:00,1\n25.10.2026,02:00,03:00,2\n"
        "25.10.2026,02:00,03:00,3\n25.10.2026,03:00,04:00,4\n",
        "MTU (CET/CEST),v\n25/10/2026 01:00 - 25/10/2026 02:00 (CEST),1\n"
        "25/10/2026 02:00 (CEST) - 25/10/2026 02:00 (CET),2\n"
        "25/10/2026 02:00 (CET) - 25/10/2026 03:00,3\n25/10/2026 03:00 - 25/10/2026 04:00,4\n",
    };
    const double values[] = {1, 2, 3, 4};
    live_in("UTC0");
    for (size_t i = 0; i < LENGTH(files); i++)
        assert_steps(load(COAST_TARIFF_PRICE, "f", files[i]), AUTUMN - 2 * HOUR, HOUR, values, 4);
    assert_steps(load(COAST_TARIFF_PRICE, "f",
                      "Time,Time Zone,v\n2026-11-01 00:00,EDT,1\n2026-11-01 01:00,EDT,2\n"
                      "2026-11-01 01:00,EST,3\n2026-11-01 02:00,EST,4\n"),
                 US_AUTUMN - 2 * HOUR, HOUR, values, 4);
    double hours[25];
    for (int i = 0; i < 25; i++)
        hours[i] = i + 1;
    for (int one_row = 0; one_row < 2; one_row++) {
        char *text = long_day(one_row);
        assert_steps(load(COAST_TARIFF_PRICE, "f,zone=CET", text), AUTUMN - 3 * HOUR, HOUR, hours,
                     25);
        free(text);
    }

    /* Read in a zone where it comes once, it is named, and takes the mean. */
    assert_steps(load(COAST_TARIFF_PRICE, "f,zone=UTC", files[0]), AUTUMN, HOUR,
                 (double[]){1, 2.5, 4}, 3);
    assert_true(noted("f:4: this time is repeated"));
}

static void the_hour_that_is_skipped_is_no_gap(void **state)
{
    (void)state;
    static const char *const files[] = {
        "t,v\n2026-03-29 00:00,1\n2026-03-29 01:00,2\n2026-03-29 03:00,3\n",
        "d,hour,v\n2026-03-29,1,1\n2026-03-29,2,2\n2026-03-29,4,3\n",
        "from,to,v\n2026-03-29 00:00,2026-03-29 01:00,1\n2026-03-29 01:00,2026-03-29 02:00,2\n"
        "2026-03-29 02:00,2026-03-29 03:00,\n2026-03-29 03:00,2026-03-29 04:00,3\n",
        "t,v\n2026-03-29 00:00,1\n2026-03-29 01:00,2\n2026-03-29 02:00,9\n2026-03-29 03:00,3\n",
    };
    live_in(BERLIN);
    for (size_t i = 0; i < LENGTH(files); i++) {
        assert_steps(load(COAST_TARIFF_PRICE, "f", files[i]), SPRING - 2 * HOUR, HOUR,
                     (double[]){1, 2, 3}, 3);
        assert_false(noted("gap"));
    }
    assert_true(noted("f:4: left out, as the clocks skip this time"));
}

/* The C library is the reference, where the system has the zone database. */
static void zones_change_when_the_system_says(void **state)
{
    (void)state;
    static const char *const zones[][2] = {{"CET", BERLIN},
                                           {"BST", "GMT0BST,M3.5.0/1,M10.5.0"},
                                           {"PPT", "PST8PDT,M3.2.0,M11.1.0"},
                                           {"AEDT", "AEST-10AEDT,M10.1.0,M4.1.0/3"},
                                           {"UTC+5:30", "IST-5:30"},
                                           {"Europe/Dublin", "Europe/Dublin"},
                                           {"America/Sao_Paulo", "America/Sao_Paulo"}};
    for (size_t i = 0; i < LENGTH(zones); i++) {
        struct coast_zone zone, local = {0};
        if (strchr(zones[i][0], '/') && access("/usr/share/zoneinfo/Europe/Dublin", R_OK) != 0)
            continue;
        assert_true(coast_zone_find(zones[i][0], &zone));
        live_in(zones[i][1]);
        for (int64_t when = JAN_15; when < JAN_15 + 500L * 24 * HOUR; when += HOUR)
            assert_int_equal(coast_zone_offset(&zone, when), coast_zone_offset(&local, when));
    }
}

static void gaps_are_named_and_take_the_mean(void **state)
{
    (void)state;
    live_in("UTC0");
    struct coast_tariff tariff = load(
        COAST_TARIFF_PRICE, "f",
        "t,v\n2026-01-15 00:00,1\n2026-01-15 01:00,2\n2026-01-15 04:00,3\n2026-01-15 05:00,6\n");
    assert_true(noted("1 gap of 2 hours in all, from 2026-01-15T02:00 to 2026-01-15T04:00"));
    assert_near(coast_tariff_at(&tariff, JAN_15 + 2 * HOUR), 3);
    assert_near(coast_tariff_at(&tariff, JAN_15 + 2 * HOUR - 1), 2);
    assert_near(coast_tariff_mean(&tariff, JAN_15 + HOUR / 2.0, JAN_15 + 2.5 * HOUR), 2);
    assert_near(coast_tariff_mean(&tariff, JAN_15 + 5 * HOUR, JAN_15 + 8 * HOUR), 4);
    struct coast_tariff_gaps gaps = coast_tariff_gaps(&tariff, JAN_15 - 60, JAN_15 + 7 * HOUR);
    assert_true(gaps.count == 3 && gaps.seconds == 3 * HOUR + 60 && gaps.first_to == JAN_15);
    coast_tariff_clear(&tariff);
    assert_true(isnan(coast_tariff_mean(&tariff, 0, 1)));
}

static void a_change_of_step_is_no_gap(void **state)
{
    (void)state;
    static const char *const files[] = {
        "t,v\n2026-01-15 00:00,1\n2026-01-15 01:00,1\n2026-01-15 02:00,1\n2026-01-15 03:00,1\n"
        "2026-01-15 03:15,1\n2026-01-15 03:30,1\n2026-01-15 03:45,1\n2026-01-15 04:00,1\n",
        "t,v\n2026-01-15 06:00,2\n2026-01-15 22:00,1\n2026-01-16 06:00,2\n2026-01-16 22:00,1\n",
        "t,v\n2026-01-01,1\n2026-02-01,2\n2026-03-01,3\n2026-04-01,4\n",
    };
    for (size_t i = 0; i < LENGTH(files); i++) {
        struct coast_tariff tariff = load(COAST_TARIFF_PRICE, "f", files[i]);
        assert_false(noted("gap"));
        coast_tariff_clear(&tariff);
    }
}

static void numbers_may_have_a_unit(void **state)
{
    (void)state;
    static const char *const values[][2] = {{"0.25", ""},           {"2.5e-1", ""},
                                            {"0.25EUR", "EUR"},     {"\u20AC0.25", "EUR"},
                                            {"250 CHF/MWh", "CHF"}, {"25p", "GBP"}};
    for (size_t i = 0; i < LENGTH(values); i++) {
        struct coast_tariff tariff = load(COAST_TARIFF_PRICE, values[i][0], NULL);
        assert_near(coast_tariff_mean(&tariff, 0, 9), 0.25);
        assert_string_equal(tariff.currency, values[i][1]);
    }
    assert_near(load(COAST_TARIFF_CARBON, "0.35kg", NULL).mean, 350);
}

static void bad_series_name_the_cause(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"0,25", NULL, "with a decimal point"},
        {"-1", NULL, "not a number from 0"},
        {"350g", NULL, "not in money per kWh"},
        {"2026.csv", NULL, "2026.csv: cannot open"},
        {"f,colum=a", "", "'colum' is not column, rows"},
        {"f", "", "f: the file is empty"},
        {"f", "<Publication/>", "XML"},
        {"f", "{\"data\": [", "not valid JSON"},
        {"f", "t,v\n", "no rows"},
        {"f", "t,v\n2026-01-15 00:00,1\n", "f:2: one row with no end"},
        {"f", "t,v\n15.01.26 00:00,1\n15.01.26 01:00,1\n", "f:2: no column holds dates"},
        {"f", "t,v\n01/02/2026 00:00,1\n01/02/2026 01:00,2\n",
         "f:2: '01/02/2026 00:00' is ambiguous"},
        {"f", "t,v\n13/02/2026,1\n02/14/2026,2\n", "f:3: '02/14/2026' has its month first"},
        {"f", "t,v\n2026-02-28,1\n2026-02-30,2\n", "f:3: '2026-02-30' is not a date"},
        {"f", "t,v\n2026-01-15,1\n2026-01-16,cheap\n", "f:3: v: 'cheap' is not a number"},
        {"f", "t,v\n2026-01-15,1\n2026-01-16,1,5\n", "f:3: it has more cells"},
        {"f", "t,v\n2026-01-15,1\n2026-01-15,2\n",
         "f:3: 2026-01-15T00:00 already has another value, on line 2"},
        {"f", "t,area,v\n2026-01-15,DK1,1\n2026-01-15,DK2,2\n", "adding ,rows=DK1"},
        {"f", "t,a price,b price\n2026-01-15,1,2\n",
         "column=NAME to the file's name: 'a price', 'b price'"},
        {"f", "t,CO2 (g/kWh)\n2026-01-15,1\n2026-01-16,2\n", "no column holds prices"},
        {"f", "from,to,v\n2026-01-15 01:00,2026-01-15 00:00,1\n", "f:2: the interval ends before"},
        {"f,zone=Mars", "t,v\n2026-01-15,1\n", "zone=Mars is not known"},
        {"f,unit=W", "t,v\n2026-01-15,1\n", "unit=W is no unit of prices"},
    };
    live_in("UTC0");
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct coast_tariff tariff;
        assert_int_equal(try_load(COAST_TARIFF_PRICE, cases[i][0], cases[i][1], &tariff), -1);
        assert_holds(error.text, cases[i][2]);
    }
    assert_steps(load(COAST_TARIFF_PRICE, "f,dates=mdy", "t,v\n01/10/2026,1\n01/11/2026,2\n"),
                 JAN_15 - 5L * 24 * HOUR, 24L * HOUR, (double[]){1, 2}, 2);
}

/* The controller reads these files, so whatever is accepted must be a sound series. */
static void damaged_files_give_an_error_or_a_sound_series(void **state)
{
    (void)state;
    static const char *const files[] = {
        "Prices in EUR/MWh\nDate "
        "(CET);Hour;Price\n25.10.2026;1;8,5\n25.10.2026;2;-5\n26.10.2026;25;1\n",
        "MTU,a,end,v\n29/03/2026 01:00 - 29/03/2026 02:00,x,02:00,1\n29/03/2026 03:00,y,04:00,2\n",
        "interval end,v\n2026-10-25 01:00,1\n2026-10-25 02:00,2\n2026-10-25 02:00,3\n2026-10-25 "
        "05:00,\n",
        "{\"unit\":\"ct/"
        "kWh\",\"d\":[{\"t\":1768435200,\"p\":{\"a\":1}},{\"t\":1768438800,\"p\":{\"a\":2}}]}"};
    static const char bytes[] = "0123456789,;:-./ \n\"{}[]T";
    unsigned seed = 1;
    int accepted = 0;
    live_in(BERLIN);
    for (int round = 0; round < 4000; round++) {
        char text[256];
        int length = snprintf(text, sizeof text, "%s", files[round % LENGTH(files)]);
        for (int edits = 1 + rand_r(&seed) % 3; edits; edits--)
            text[rand_r(&seed) % length] = bytes[rand_r(&seed) % (sizeof bytes - 1)];
        struct coast_tariff tariff;
        if (try_load(COAST_TARIFF_PRICE, "f", text, &tariff) < 0)
            continue;
        accepted++;
        for (int i = 0; i < tariff.count; i++)
            if (!isfinite(tariff.mean) || tariff.steps[i].to <= tariff.steps[i].from ||
                (i && tariff.steps[i].from < tariff.steps[i - 1].to))
                fail_msg("unsound: %s", text);
        coast_tariff_clear(&tariff);
    }
    assert_in_range(accepted, 400, 3600);
}

static int problems, remarks;

static void count_message(bool problem, const char *text)
{
    problems += problem;
    remarks += !problem;
    snprintf(error.text, sizeof error.text, "%s", text);
}

static void write_file(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");
    assert_true(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

static void a_watch_follows_its_file_and_outlasts_a_bad_one(void **state)
{
    (void)state;
    char directory[] = "/tmp/coast-tariff-XXXXXX", conf_path[64], path[64];
    assert_non_null(mkdtemp(directory));
    snprintf(conf_path, sizeof conf_path, "%s/coast.conf", directory);
    snprintf(path, sizeof path, "%s/spot.csv", directory);
    write_file(conf_path, "price=spot.csv,zone=UTC\nCarbon=350\n");
    struct coast_conf *conf = coast_conf_load(conf_path, NULL, &error);
    struct coast_tariff_watch watch = {0};
    assert_non_null(conf);
    static const struct {
        const char *text;
        int hour, problems;
        double dearness;
    } looks[] = {
        {NULL, 0, 1, 0},
        {NULL, 0, 1, 0},
        {"t,EUR/MWh\n2026-01-15 00:00,30\n2026-01-15 01:00,10\n", 0, 1, 0.5},
        {"<html>", 1, 2, -0.5},
        {NULL, 2, 3, 0},
        {NULL, 2, 3, 0},
        {"t,EUR/MWh\n2026-01-15 02:00,-5.0\n2026-01-15 03:00,10\n", 2, 3, -1},
    };
    for (size_t i = 0; i < LENGTH(looks); i++) {
        int64_t now = JAN_15 + looks[i].hour * HOUR;
        if (looks[i].text)
            write_file(path, looks[i].text);
        coast_tariff_watch_look(&watch, conf, now, count_message);
        assert_int_equal(problems, looks[i].problems);
        assert_near(coast_tariff_dearness(watch.tariffs, now), looks[i].dearness);
    }
    assert_int_equal(remarks, 2);
    assert_near(watch.tariffs[COAST_TARIFF_CARBON].mean, 350);
    coast_tariff_watch_look(&watch, NULL, JAN_15, count_message);
    assert_false(watch.tariffs[COAST_TARIFF_PRICE].given);
    coast_conf_destroy(conf);
    assert_true(unlink(path) == 0 && unlink(conf_path) == 0 && rmdir(directory) == 0);
}

static void public_series(void **state)
{
    (void)state;
    live_in(BERLIN);
    struct coast_tariff tariff =
        load(COAST_TARIFF_PRICE, data_path("grid/germany-day-ahead-2023.csv"), NULL);
    assert_true(tariff.count == 8760 && !noted("gap"));
    assert_near(coast_tariff_at(&tariff, 1698541200), 0.03991); /* the second 02:00 */
    coast_tariff_clear(&tariff);
    tariff = load(COAST_TARIFF_CARBON, data_path("grid/britain-carbon-2023-11.csv"), NULL);
    assert_true(tariff.count == 1151 && !noted("gap"));
    coast_tariff_clear(&tariff);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(publishers_prices_give_the_same_series),
        cmocka_unit_test(operators_carbon_gives_the_same_series),
        cmocka_unit_test(the_hour_that_comes_twice_keeps_both_values),
        cmocka_unit_test(the_hour_that_is_skipped_is_no_gap),
        cmocka_unit_test(zones_change_when_the_system_says),
        cmocka_unit_test(gaps_are_named_and_take_the_mean),
        cmocka_unit_test(a_change_of_step_is_no_gap),
        cmocka_unit_test(numbers_may_have_a_unit),
        cmocka_unit_test(bad_series_name_the_cause),
        cmocka_unit_test(damaged_files_give_an_error_or_a_sound_series),
        cmocka_unit_test(a_watch_follows_its_file_and_outlasts_a_bad_one),
        cmocka_unit_test(public_series),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
