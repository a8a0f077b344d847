/* Quantities as people read them, for use in sentences: printf("%s", units_joules(j).text). */
#ifndef SCOAST_UNITS_H
#define SCOAST_UNITS_H

struct units_text {
    char text[48];
};

struct units_text units_joules(double joules);   /* 950 J, 12.4 kJ, 3.20 kWh, 15.0 MWh */
struct units_text units_watts(double watts);     /* 189 W, 45.2 kW */
struct units_text units_khz(double khz);         /* 2.40 GHz */
struct units_text units_seconds(double seconds); /* 1-02:03:04 */
struct units_text units_time(double unix_time);  /* 2026-01-31T08:00:00, local */

/* From here up, units_joules counts in watt-hours, as this always does: 0.26 Wh, 3.20 kWh. */
#define UNITS_LARGE_JOULES 999.5e3
struct units_text units_watt_hours(double joules);

#define UNITS_JOULES_PER_KWH 3.6e6

/* Three significant digits or all whole ones, with commas between thousands: 0.0252, 3.20, 15,000.
 */
struct units_text units_amount(double number);

/* Such an amount of kWh, however small or large. */
struct units_text units_kwh(double joules);

/* The digits after the point that give a number three significant ones. */
int units_digits(double number);

/* For programs: the fewest digits that read back as exactly this number. */
struct units_text units_exact(double number);

#endif
