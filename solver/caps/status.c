/* One table of members serves both directions. A reader passes over keys that it does not know, and
 * leaves those that are missing at zero. */
#include "solver/caps/status.h"

#include <json.h>
#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    VERSION = 1
};

enum type {
    REAL,
    WHOLE,
    FLAG,
    TEXT
};

struct member {
    const char *key;
    enum type type;
    size_t offset, size;
};

#define MEMBER(holder, name, type)                                                                 \
    {                                                                                              \
#name, type, offsetof(struct holder, name), sizeof((struct holder *)0)->name               \
    }
#define DRAW(holder)                                                                               \
    MEMBER(holder, draw.watts, REAL), MEMBER(holder, draw.least_watts, REAL),                      \
        MEMBER(holder, draw.idle_watts, REAL), MEMBER(holder, draw.full_watts, REAL),              \
        MEMBER(holder, draw.nodes, WHOLE), MEMBER(holder, draw.metered, WHOLE),                    \
        MEMBER(holder, draw.lagging, WHOLE)

static const struct member STATUS[] = {MEMBER(coast_cap_status, refusal, WHOLE),
                                       MEMBER(coast_cap_status, asked, WHOLE),
                                       MEMBER(coast_cap_status, answered, WHOLE),
                                       MEMBER(coast_cap_status, unsaved.text, TEXT),
                                       MEMBER(coast_cap_status, manual.watts, REAL),
                                       MEMBER(coast_cap_status, manual.from, WHOLE),
                                       MEMBER(coast_cap_status, manual.until, WHOLE),
                                       MEMBER(coast_cap_status, manual.manual, FLAG),
                                       MEMBER(coast_cap_status, manual.hard, FLAG),
                                       MEMBER(coast_cap_status, at, WHOLE),
                                       MEMBER(coast_cap_status, mode, TEXT),
                                       MEMBER(coast_cap_status, complaint.text, TEXT),
                                       MEMBER(coast_cap_status, steady, FLAG),
                                       MEMBER(coast_cap_status, running_count, WHOLE),
                                       MEMBER(coast_cap_status, slowed_count, WHOLE),
                                       MEMBER(coast_cap_status, held_count, WHOLE),
                                       MEMBER(coast_cap_status, bad_meter_count, WHOLE),
                                       DRAW(coast_cap_status),
                                       {0}};
static const struct member CAP[] = {MEMBER(coast_cap_standing, cap.watts, REAL),
                                    MEMBER(coast_cap_standing, cap.daily, FLAG),
                                    MEMBER(coast_cap_standing, cap.from, WHOLE),
                                    MEMBER(coast_cap_standing, cap.until, WHOLE),
                                    MEMBER(coast_cap_standing, cap.manual, FLAG),
                                    MEMBER(coast_cap_standing, cap.hard, FLAG),
                                    MEMBER(coast_cap_standing, nodes, TEXT),
                                    MEMBER(coast_cap_standing, in_force, FLAG),
                                    DRAW(coast_cap_standing),
                                    {0}};
static const struct member JOB[] = {MEMBER(coast_cap_job, id, TEXT),
                                    MEMBER(coast_cap_job, uid, WHOLE),
                                    MEMBER(coast_cap_job, watts, REAL),
                                    MEMBER(coast_cap_job, least_watts, REAL),
                                    MEMBER(coast_cap_job, slowed, FLAG),
                                    MEMBER(coast_cap_job, obstacle, TEXT),
                                    {0}};
static const struct member METER[] = {MEMBER(coast_bad_meter, node, TEXT),
                                      MEMBER(coast_bad_meter, fault, WHOLE),
                                      MEMBER(coast_bad_meter, since, WHOLE),
                                      MEMBER(coast_bad_meter, watts, REAL),
                                      {0}};

static json_object *write_value(enum type type, const void *value)
{
    switch (type) {
    case REAL:
        return json_object_new_double(isfinite(*(const double *)value) ? *(const double *)value
                                                                       : 0);
    case WHOLE:
        return json_object_new_int64(*(const int64_t *)value);
    case FLAG:
        return json_object_new_boolean(*(const bool *)value);
    default:
        return json_object_new_string(value);
    }
}

/* Takes over value, which may be NULL. A NULL key adds it to an array. */
static bool add(json_object *parent, const char *key, json_object *value)
{
    if (value && (key ? json_object_object_add(parent, key, value)
                      : json_object_array_add(parent, value)) == 0)
        return true;
    json_object_put(value);
    return false;
}

static json_object *write_object(const struct member *members, const void *holder)
{
    json_object *object = json_object_new_object();
    for (; object && members->key; members++) {
        if (!add(object, members->key,
                 write_value(members->type, (const char *)holder + members->offset))) {
            json_object_put(object);
            return NULL;
        }
    }
    return object;
}

static bool write_list(json_object *root, const char *key, const struct member *members,
                       const void *rows, size_t size, int count)
{
    json_object *list = json_object_new_array();
    bool done = add(root, key, list);
    for (int i = 0; done && i < count; i++)
        done = add(list, NULL, write_object(members, (const char *)rows + (size_t)i * size));
    return done;
}

char *coast_cap_status_write(const struct coast_cap_status *status)
{
    json_object *root = write_object(STATUS, status);
    bool done =
        root && add(root, "version", json_object_new_int(VERSION)) &&
        write_list(root, "caps", CAP, status->caps, sizeof *status->caps, status->cap_rows) &&
        write_list(root, "running", JOB, status->running, sizeof *status->running,
                   status->running_rows) &&
        write_list(root, "held", JOB, status->held, sizeof *status->held, status->held_rows) &&
        write_list(root, "bad_meters", METER, status->bad_meters, sizeof *status->bad_meters,
                   status->bad_meter_rows);
    const char *text = done ? json_object_to_json_string_ext(root, JSON_C_TO_STRING_PLAIN) : NULL;
    char *copy = text ? strdup(text) : NULL;
    json_object_put(root);
    return copy;
}

static void read_object(json_object *object, const struct member *members, void *holder)
{
    for (; members->key; members++) {
        json_object *value = json_object_object_get(object, members->key);
        void *into = (char *)holder + members->offset;
        if (members->type == REAL)
            *(double *)into = json_object_get_double(value);
        else if (members->type == WHOLE)
            *(int64_t *)into = json_object_get_int64(value);
        else if (members->type == FLAG)
            *(bool *)into = json_object_get_boolean(value);
        else
            snprintf(into, members->size, "%s", value ? json_object_get_string(value) : "");
    }
}

/* Returns NULL if memory ran out. */
static void *read_list(json_object *root, const char *key, const struct member *members,
                       size_t size, int *count)
{
    json_object *list = json_object_object_get(root, key);
    size_t length = json_object_is_type(list, json_type_array) ? json_object_array_length(list) : 0;
    char *rows = calloc(length + 1, size);
    for (size_t i = 0; rows && i < length; i++)
        read_object(json_object_array_get_idx(list, i), members, rows + i * size);
    *count = (int)length;
    return rows;
}

int coast_cap_status_read(const char *text, struct coast_cap_status *status,
                          struct coast_error *error)
{
    json_object *root = json_tokener_parse(text);
    *status = (struct coast_cap_status){0};
    if (json_object_get_int(json_object_object_get(root, "version")) != VERSION) {
        json_object_put(root);
        return coast_fail(error,
                          "cannot read the controller's answer; use the scoast of its release");
    }
    read_object(root, STATUS, status);
    status->caps = read_list(root, "caps", CAP, sizeof *status->caps, &status->cap_rows);
    status->running =
        read_list(root, "running", JOB, sizeof *status->running, &status->running_rows);
    status->held = read_list(root, "held", JOB, sizeof *status->held, &status->held_rows);
    status->bad_meters =
        read_list(root, "bad_meters", METER, sizeof *status->bad_meters, &status->bad_meter_rows);
    json_object_put(root);
    if (status->caps && status->running && status->held && status->bad_meters)
        return 0;
    coast_cap_status_clear(status);
    return coast_fail(error, "out of memory");
}

void coast_cap_status_clear(struct coast_cap_status *status)
{
    free(status->caps);
    free(status->running);
    free(status->held);
    free(status->bad_meters);
    *status = (struct coast_cap_status){0};
}

const struct coast_cap_standing *coast_cap_status_manual(const struct coast_cap_status *status)
{
    for (int i = 0; i < status->cap_rows; i++)
        if (status->caps[i].cap.manual)
            return &status->caps[i];
    return NULL;
}
