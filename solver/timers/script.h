/* A batch script that asks Slurm when its job ends may set a timer of its own by the answer. Credit
 * that comes later does not move that timer, so such a job must run at full speed. */
#ifndef COAST_TIMERS_SCRIPT_H
#define COAST_TIMERS_SCRIPT_H

#include <stdbool.h>

/* Judges by the text alone, and errs towards yes. It cannot see into what the script calls. */
bool coast_script_reads_its_end(const char *script);

#endif
