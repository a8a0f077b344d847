/* Tells a meter that has failed from one that is only steady or coarse. */
#ifndef COAST_CLOCK_METER_FAULT_H
#define COAST_CLOCK_METER_FAULT_H

#include <stdbool.h>
#include <stdint.h>

enum coast_meter_fault {
    COAST_METER_SOUND,
    COAST_METER_HIGH,   /* it keeps showing far more than the node should draw */
    COAST_METER_LOW,    /* or far less */
    COAST_METER_FROZEN, /* it shows the same, though the draw has changed */
    COAST_METER_SILENT, /* its readings have stopped, or are 0 */
    COAST_METER_FAULTS,
};

/* A stable word for JSON, and a phrase for people. Any number will do. */
const char *coast_meter_fault_name(int64_t fault);
const char *coast_meter_fault_text(int64_t fault);

/* A new reading, and what the model says of all that the meter sees. */
struct meter_sample {
    double watts;
    double joules; /* the meter's running total; 0: it has none */
    int64_t at;
    int64_t changed; /* when the node's jobs or clocks last did */
    bool settled;    /* the reading has had time to follow that */
    bool whole_node; /* if not, it may well show less than the model */
    double idle, full;
    int unmodelled_gpus;
    double modelled;
    double proved; /* the same, with only those jobs that a probe has seen at work */
};

/* What is remembered of one meter's readings. Starts as all zeros. */
struct meter_watch {
    enum coast_meter_fault fault;
    int64_t fault_at;   /* since when */
    double fault_watts; /* the reading then */

    double watts; /* of the last reading */
    int64_t at;
    int64_t moved_at;                   /* since when it has shown those watts */
    double least_modelled, most_proved; /* since then */
    int64_t odd_since;                  /* of readings that the model cannot explain; or 0 */
    int odd_count;

    /* A stretch of equal readings, over which the running total must grow to match. */
    int64_t counted_from;
    double counted_joules;
    int miscounted; /* stretches in a row over which it did not */
    bool recounts;  /* since the fault was found, it has again */
};

/* Takes a reading that is newer than the last, and brings watch->fault up to date. */
void meter_watch_read(struct meter_watch *watch, const struct meter_sample *sample);

/* The node is up, and readings have not come for too long. */
void meter_watch_silence(struct meter_watch *watch, int64_t now);

#endif
