/* Works out the figures of a status (status.h) from a view of the cluster. */
#ifndef COAST_CAPS_SURVEY_H
#define COAST_CAPS_SURVEY_H

#include "solver/caps/status.h"
#include "solver/clock/meter.h"

struct coast_survey;

/* meters has one for each node, or is NULL. Both must outlast the survey. Returns NULL if memory
 * ran out. coast_survey_destroy accepts that. */
struct coast_survey *coast_survey_create(const struct coast_clock_view *view,
                                         const struct coast_meter *meters);
void coast_survey_destroy(struct coast_survey *survey);

struct coast_cap_draw coast_survey_draw(const struct coast_survey *survey,
                                        const struct coast_cap *cap);

/* Fills in the watts and the obstacle of the view's run at this index, on the cap's nodes. */
void coast_survey_job(const struct coast_survey *survey, const struct coast_cap *cap, int index,
                      struct coast_cap_job *job);

/* These two need no survey. What a cap's nodes draw by the model when empty; and what a round would
 * count them as drawing under their present leases. */
double coast_cap_idle_watts(const struct coast_clock_view *view, const struct coast_cap *cap);
double coast_cap_counted_watts(const struct coast_clock_view *view, const struct coast_cap *cap);

#endif
