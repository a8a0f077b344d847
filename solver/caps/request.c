/* After the key: the format's version, the verb, milliwatts, seconds, and whether it is hard. */
#include "solver/caps/request.h"

#include "solver/config/value.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    VERSION,
    VERB,
    MILLIWATTS,
    SECONDS,
    HARD,
    FIELDS
};

static const int64_t LONGEST = INT64_C(100) * 366 * 86400;

struct coast_cap_request_text coast_cap_request_write(const struct coast_cap_request *request)
{
    struct coast_cap_request_text out;
    snprintf(out.text, sizeof out.text, COAST_CAP_KEY "1,%d,%lld,%" PRId64 ",%d", request->verb,
             llround(request->watts * 1000), request->seconds, request->hard);
    return out;
}

bool coast_cap_request_read(const char *text, struct coast_cap_request *request)
{
    int64_t fields[FIELDS];
    if (strncmp(text, COAST_CAP_KEY, strlen(COAST_CAP_KEY)) != 0)
        return false;
    text += strlen(COAST_CAP_KEY);
    for (int i = 0; i < FIELDS; i++)
        if (!coast_scan_digits(&text, &fields[i]) || *text++ != (i + 1 < FIELDS ? ',' : '\0'))
            return false;
    if (fields[VERSION] != 1 || fields[VERB] > COAST_CAP_OFF || fields[SECONDS] > LONGEST ||
        fields[HARD] > 1 || (fields[VERB] == COAST_CAP_SET) != (fields[MILLIWATTS] > 0))
        return false;
    *request = (struct coast_cap_request){(enum coast_cap_verb)fields[VERB],
                                          (double)fields[MILLIWATTS] / 1000, fields[SECONDS],
                                          fields[HARD]};
    return true;
}
