/* What a node says to slurmctld. Slurm's calls retry for minutes when the controller is away, so
 * they are made by a thread that nobody waits for. It ends with the slurmstepd. */
#ifndef COAST_SPANK_REPORT_H
#define COAST_SPANK_REPORT_H

#include "plugin/wire/wire.h"

/* Sends the report after a delay, and again from time to time until the controller has it. It is
 * merged with one that still waits. A process reports for one job. */
void coast_report_send(uint32_t job_id, const struct coast_wire_report *report, int delay_millis);

/* Sends other text by the same road, and returns once the controller has answered. Only for a
 * thread that nobody waits for. */
void coast_report_insist(uint32_t job_id, char *text);

/* The same, but it tries only once, and returns whether there was an answer. */
bool coast_report_try(uint32_t job_id, char *text);

#endif
