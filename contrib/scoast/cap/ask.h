/* Asks the running controller about its power caps. */
#ifndef SCOAST_CAP_ASK_H
#define SCOAST_CAP_ASK_H

#include "contrib/scoast/input/slurmconf.h"
#include "solver/caps/request.h"
#include "solver/caps/status.h"
#include "solver/config/conf.h"

enum cap_answer {
    CAP_ANSWERED,
    CAP_NO_COAST,  /* the controller runs none, or one of an earlier release */
    CAP_STALLED,   /* coast took the request, and has made no status since */
    CAP_NO_ANSWER, /* nor any other sign of a controller */
};

/* Sends the request, and waits up to so many seconds for a status that was made after it. status
 * must hold one already, or be all zeros; the caller clears it whatever the answer. For any answer
 * but the first, error says what went wrong. A refusal is an answer. */
enum cap_answer cap_ask(const struct coast_cap_request *request, double seconds,
                        struct coast_cap_status *status, struct coast_error *error);

/* The caps, the draw, the held jobs and the bad meters of a live cluster. Returns false, with an
 * empty status, if it runs no coast that can tell. */
bool cap_ask_status(const struct scoast_slurmconf *live, struct coast_cap_status *status);

/* Adds to conf the cap that scoast cap has set on a live cluster, if there is one. */
void cap_ask_manual(const struct scoast_slurmconf *live, struct coast_conf *conf);

#endif
