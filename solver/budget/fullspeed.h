/* How scoast fullspeed asks the controller: an update of the job, whose only SPANK setting is this
 * key, followed by an array task's number or by nothing. The answer is one of Slurm's codes:
 *
 *     ESLURM_ALREADY_DONE    the job is marked
 *     SLURM_SUCCESS          coast is not loaded, so Slurm took it for an update of nothing
 *     ESLURM_ACCESS_DENIED, ESLURM_INVALID_JOB_ID, ESLURM_JOB_FINISHED, ESLURM_INVALID_ARRAY
 */
#ifndef COAST_FULLSPEED_H
#define COAST_FULLSPEED_H

#define COAST_FULLSPEED_KEY "COAST_FULLSPEED="

#endif
