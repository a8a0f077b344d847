/* How a job's step manager tells the controller that it will credit the job's steps. It travels as
 * a report does, with the job's restart count after the key. */
#ifndef COAST_STEPMGR_GREETING_H
#define COAST_STEPMGR_GREETING_H

#define COAST_GREETING_KEY "COAST_STEPS_CREDITED="

#endif
