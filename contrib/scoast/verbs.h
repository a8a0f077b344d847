/* scoast's verbs. Each takes its own name as argv[0] and returns the exit status. */
#ifndef SCOAST_VERBS_H
#define SCOAST_VERBS_H

enum {
    SCOAST_DONE = 0,
    SCOAST_PROBLEMS = 1, /* infeasible, or problems found */
    SCOAST_BAD_INPUT = 2,
};

int scoast_solve(int argc, char **argv);
int scoast_plan(int argc, char **argv);
int scoast_simulate(int argc, char **argv);
int scoast_report(int argc, char **argv);
int scoast_calibrate(int argc, char **argv);
int scoast_cap(int argc, char **argv);
int scoast_fullspeed(int argc, char **argv);
int scoast_metrics(int argc, char **argv);
int scoast_doctor(int argc, char **argv);

#endif
