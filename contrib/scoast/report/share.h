/* Divides a node's energy among the jobs that shared it, each of which Slurm charges in full.
 *
 * The starts and ends of a node's jobs cut its time into slices. Each job's reading is the sum of
 * the slices that it spans, so the readings together tell roughly what each slice drew. Iterative
 * proportional fitting finds that: it scales a job's slices until they sum to its reading, job
 * after job, until nothing moves. Each slice is then divided by the CPUs that its jobs held, once
 * each job has had what its own GPUs drew. A job that has the node to itself keeps its whole
 * reading, idle power included.
 */
#ifndef SCOAST_SHARE_H
#define SCOAST_SHARE_H

#include "contrib/scoast/report/joblog.h"

/* After meter_read: lowers the joules of places that overlap, and marks their runs as shared.
 * Returns 0, or -1 if memory ran out. */
int share_nodes(struct joblog *joblog, struct coast_error *error);

#endif
