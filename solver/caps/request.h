/* What scoast cap asks of the controller. A request travels as an update of job 0, whose only SPANK
 * setting is the request's text. The answer is the text of a status (status.h), in place of the
 * first id in a list of an array's errors. A controller without coast knows no such job. */
#ifndef COAST_CAPS_REQUEST_H
#define COAST_CAPS_REQUEST_H

#include <stdbool.h>
#include <stdint.h>

#define COAST_CAP_KEY "COAST_CAP="

/* The controller answers at once, with the last status that it has made. All but the first of these
 * also call for a new one, which has come when status.answered has reached this answer's asked. */
enum coast_cap_verb {
    COAST_CAP_FETCH,
    COAST_CAP_SHOW,

    /* For admins. */
    COAST_CAP_MEASURE, /* the same, and the nodes' meters are read soon */
    COAST_CAP_SET,
    COAST_CAP_OFF,
};

struct coast_cap_request {
    enum coast_cap_verb verb;
    double watts;
    int64_t seconds; /* 0: until it is lifted */
    bool hard;
};

struct coast_cap_request_text {
    char text[96];
};

struct coast_cap_request_text coast_cap_request_write(const struct coast_cap_request *request);

/* Returns false if text is not a whole and sound request. */
bool coast_cap_request_read(const char *text, struct coast_cap_request *request);

#endif
