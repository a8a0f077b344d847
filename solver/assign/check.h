/* Lets the solver tell the one answer of coast_assign_check that is no fault of the plan. */
#ifndef ASSIGN_CHECK_H
#define ASSIGN_CHECK_H

#include "solver/assign/coast_assign.h"

extern const char assign_check_no_memory[];

#endif
