/* Simple checks of a round's input and of its answers. They share no logic with the choice. */
#ifndef COAST_CLOCK_CHECK_H
#define COAST_CLOCK_CHECK_H

#include "solver/clock/clock.h"

/* Each returns 0, or -1 with the cause. */
int clock_check_view(const struct coast_clock_view *view, struct coast_error *error);
int clock_check_setting(const struct coast_clock_view *view, int run,
                        const struct coast_setting *setting, struct coast_error *error);

#endif
