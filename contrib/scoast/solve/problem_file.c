#include "contrib/scoast/solve/problem_file.h"

#include "contrib/scoast/input/json_stream.h"
#include "contrib/scoast/output/message.h"
#include "solver/config/names.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    FORMAT_VERSION = 1,
    MOST_WARNINGS = 10,
    MOST_POINTS = 256, /* of one cost, and frequencies */
    MOST_KEYS = 12,
};

/* Keys come in any order, so an index can only be checked at the end. The highest stands for all.
 */
struct reference {
    int beyond; /* one more than the highest index; 0: none */
    long line;
};

struct reader {
    struct json_stream stream;
    struct problem_file *file;
    struct coast_names unknown_keys;
    int *listed_sets; /* the store's number of each entry in "sets" */
    int listed_count, point_count;
    int64_t jobs; /* counts included */
    struct reference processor, set, cost;
};

/* An object being read: its keys, and the line of each that it has had so far. */
struct object {
    const char *const *keys; /* ends with NULL */
    long lines[MOST_KEYS];
};

static bool no_memory(struct reader *reader)
{
    return stream_fail(&reader->stream, "out of memory");
}

/* Makes room in an array for one more of what, up to most. */
static bool make_room(struct reader *reader, void *array, int count, size_t size, const char *what,
                      int most)
{
    if (count >= most)
        return stream_fail(&reader->stream, "too many %s; the limit is %d", what, most);
    return coast_grow(array, count, size) || no_memory(reader);
}

static void skip_unknown(struct reader *reader)
{
    struct json_stream *stream = &reader->stream;
    struct coast_names *seen = &reader->unknown_keys;
    if (seen->count < MOST_WARNINGS && coast_names_find(seen, stream->key) < 0) {
        message_warning("%s:%ld: ignoring the unknown key \"%s\"", coast_text_name(stream->text),
                        stream->line, coast_excerpt(stream->key).text);
        if (coast_names_add(seen, stream->key) < 0)
            no_memory(reader);
    }
    stream_skip(stream);
}

/* Steps to the object's next known key, and returns its index; -1 at the end. */
static int next_key(struct reader *reader, struct object *object)
{
    struct json_stream *stream = &reader->stream;
    while (stream_next_key(stream)) {
        int key = 0;
        while (object->keys[key] && strcmp(object->keys[key], stream->key) != 0)
            key++;
        if (!object->keys[key]) {
            skip_unknown(reader);
        } else if (object->lines[key]) {
            stream_fail(stream, "\"%s\" is given twice", stream->key);
        } else {
            object->lines[key] = stream->line;
            return key;
        }
    }
    return -1;
}

static double read_above(struct reader *reader, const char *what, double low)
{
    double number = stream_number(&reader->stream, what);
    if (number <= low)
        stream_fail(&reader->stream, "%s must be above %g, not %.15g", what, low, number);
    return number;
}

static double read_amount(struct reader *reader, const char *what)
{
    double number = stream_number(&reader->stream, what);
    if (number < 0)
        stream_fail(&reader->stream, "%s must not be negative, but is %.15g", what, number);
    return number + 0.0; /* -0 becomes 0 */
}

/* Reads a null, if one is next. */
static bool read_null(struct reader *reader)
{
    if (stream_peek(&reader->stream) != 'n')
        return false;
    stream_skip(&reader->stream);
    return true;
}

static int read_index(struct reader *reader, const char *what, int most, struct reference *highest)
{
    int index = stream_integer(&reader->stream, what, 0, most - 1);
    if (index >= highest->beyond)
        *highest = (struct reference){index + 1, reader->stream.line};
    return index;
}

/* Returns the set's number in the store. */
static int read_set(struct reader *reader, const char *what)
{
    struct json_stream *stream = &reader->stream;
    struct set_store *sets = &reader->file->sets;
    stream_open(stream, '[', what);
    while (stream_next_element(stream)) {
        int p = read_index(reader, "a processor", COAST_ASSIGN_MAX_PROCESSORS, &reader->processor);
        int added = set_store_add(sets, p);
        if (added < 0)
            no_memory(reader);
        else if (added == 0)
            stream_fail(stream, "processor %d is listed twice", p);
    }
    int set = set_store_close(sets);
    if (set < 0)
        no_memory(reader);
    if (sets->member_count > COAST_ASSIGN_MAX_MEMBERS)
        stream_fail(stream, "the distinct sets have too many members; the limit is %d",
                    COAST_ASSIGN_MAX_MEMBERS);
    return set;
}

static void read_listed_set(struct reader *reader)
{
    if (make_room(reader, &reader->listed_sets, reader->listed_count, sizeof(int), "sets",
                  COAST_ASSIGN_MAX_JOBS))
        reader->listed_sets[reader->listed_count++] = read_set(reader, "a set");
}

/* Until the end, a job's set is negative if it is an index into "sets". */
static void read_job(struct reader *reader)
{
    enum {
        WORK,
        ELIGIBLE,
        SET,
        COUNT
    };
    static const char *const keys[] = {"work", "eligible", "set", "count", NULL};
    struct json_stream *stream = &reader->stream;
    struct problem_file *file = reader->file;
    struct object object = {.keys = keys};
    struct coast_assign_job job = {.count = 1};
    int index = file->problem.job_count;
    stream_open(stream, '{', "a job");
    for (int key; (key = next_key(reader, &object)) >= 0;) {
        if (key == WORK)
            job.work = read_amount(reader, "work");
        else if (key == ELIGIBLE)
            job.set = read_set(reader, "eligible");
        else if (key == SET)
            job.set = -1 - read_index(reader, "set", COAST_ASSIGN_MAX_JOBS, &reader->set);
        else
            job.count = stream_integer(stream, "count", 0, COAST_ASSIGN_MAX_JOBS);
    }
    if (!object.lines[WORK])
        stream_fail(stream, "job %d has no \"work\"", index);
    if (!object.lines[ELIGIBLE] == !object.lines[SET])
        stream_fail(stream, "job %d needs either \"eligible\" or \"set\"", index);
    reader->jobs += job.count;
    if (reader->jobs > COAST_ASSIGN_MAX_JOBS)
        stream_fail(stream, "too many jobs; the limit is %d", COAST_ASSIGN_MAX_JOBS);
    if (make_room(reader, &file->jobs, index, sizeof job, "jobs", COAST_ASSIGN_MAX_JOBS))
        file->jobs[file->problem.job_count++] = job;
}

static void read_processor(struct reader *reader)
{
    enum {
        SPEED,
        START,
        CAPACITY,
        COST,
        COUNT
    };
    static const char *const keys[] = {"speed", "start", "capacity", "cost", "count", NULL};
    const int most = COAST_ASSIGN_MAX_PROCESSORS;
    struct problem_file *file = reader->file;
    struct object object = {.keys = keys};
    struct coast_assign_processor processor = {.speed = 1, .capacity = INFINITY};
    int count = 1, *total = &file->problem.processor_count;
    stream_open(&reader->stream, '{', "a processor");
    for (int key; (key = next_key(reader, &object)) >= 0;) {
        if (key == SPEED)
            processor.speed = read_above(reader, "speed", 0);
        else if (key == START)
            processor.start = read_amount(reader, "start");
        else if (key == CAPACITY)
            processor.capacity = read_null(reader) ? INFINITY : read_amount(reader, "capacity");
        else if (key == COST)
            processor.cost = read_index(reader, "cost", most, &reader->cost);
        else
            count = stream_integer(&reader->stream, "count", 0, most);
    }
    while (count-- &&
           make_room(reader, &file->processors, *total, sizeof processor, "processors", most))
        file->processors[(*total)++] = processor;
}

static void read_points(struct reader *reader, struct coast_assign_cost *cost)
{
    struct json_stream *stream = &reader->stream;
    struct coast_assign_point point = {0};
    stream_open(stream, '[', "points");
    while (stream_next_element(stream)) {
        double before = point.load;
        int given = 0;
        stream_open(stream, '[', "a point");
        for (; stream_next_element(stream); given += given < 3)
            *(given ? &point.energy : &point.load) = stream_number(stream, "a point");
        if (given != 2)
            stream_fail(stream, "a point is two numbers, [load, energy]");
        if (cost->point_count ? point.load <= before : point.load != 0)
            stream_fail(stream, "the loads of points must start at 0 and ascend");
        if (++cost->point_count > MOST_POINTS)
            stream_fail(stream, "too many points in one cost; the limit is %d", MOST_POINTS);
        if (make_room(reader, &reader->file->points, reader->point_count, sizeof point, "points",
                      COAST_ASSIGN_MAX_JOBS))
            reader->file->points[reader->point_count++] = point;
    }
    if (cost->point_count < 2)
        stream_fail(stream, "a cost needs at least two points");
}

static void read_cost(struct reader *reader)
{
    enum {
        FACTOR,
        ALPHA,
        POINTS
    };
    static const char *const keys[] = {"factor", "alpha", "points", NULL};
    struct problem_file *file = reader->file;
    struct object object = {.keys = keys};
    struct coast_assign_cost cost = {.factor = 1};
    stream_open(&reader->stream, '{', "a cost");
    for (int key; (key = next_key(reader, &object)) >= 0;) {
        if (key == FACTOR)
            cost.factor = read_amount(reader, "factor");
        else if (key == ALPHA)
            cost.alpha = read_above(reader, "alpha", 1);
        else
            read_points(reader, &cost);
    }
    if (object.lines[POINTS] ? object.lines[ALPHA] || object.lines[FACTOR] : !object.lines[ALPHA])
        stream_fail(&reader->stream,
                    "a cost has either \"points\", or \"alpha\" and perhaps \"factor\"");
    if (make_room(reader, &file->costs, file->problem.cost_count, sizeof cost, "costs",
                  COAST_ASSIGN_MAX_PROCESSORS))
        file->costs[file->problem.cost_count++] = cost;
}

static void read_each(struct reader *reader, const char *what, void (*read)(struct reader *))
{
    stream_open(&reader->stream, '[', what);
    while (stream_next_element(&reader->stream))
        read(reader);
}

static void read_numbers(struct reader *reader, const char *what, struct number_list *list)
{
    stream_open(&reader->stream, '[', what);
    while (stream_next_element(&reader->stream))
        if (make_room(reader, &list->values, list->count, sizeof(double), what, MOST_POINTS))
            list->values[list->count++] = read_above(reader, what, 0);
}

enum top_key {
    DEADLINE,
    PROCESSORS,
    JOBS,
    ALPHA,
    S_MIN,
    S_MAX,
    SETS,
    COSTS,
    FREQUENCIES,
    WATTS,
    IDLE_WATTS,
    VERSION,
};

static const char *const top_keys[MOST_KEYS + 1] = {
    "deadline", "processors", "jobs",        "alpha", "s_min",      "s_max",
    "sets",     "costs",      "frequencies", "watts", "idle_watts", "version",
};

static void read_top_value(struct reader *reader, enum top_key key)
{
    struct problem_file *file = reader->file;
    struct coast_assign_problem *problem = &file->problem;
    const char *what = top_keys[key];
    if (key == DEADLINE)
        problem->deadline = read_above(reader, what, 0);
    else if (key == PROCESSORS && stream_peek(&reader->stream) == '[')
        read_each(reader, what, read_processor);
    else if (key == PROCESSORS)
        problem->processor_count =
            stream_integer(&reader->stream, what, 1, COAST_ASSIGN_MAX_PROCESSORS);
    else if (key == JOBS)
        read_each(reader, what, read_job);
    else if (key == ALPHA)
        problem->alpha = read_above(reader, what, 1);
    else if (key == S_MIN)
        problem->s_min = read_null(reader) ? 0 : read_amount(reader, what);
    else if (key == S_MAX)
        problem->s_max = read_null(reader) ? 0 : read_above(reader, what, 0);
    else if (key == SETS || key == COSTS)
        read_each(reader, what, key == SETS ? read_listed_set : read_cost);
    else if (key == FREQUENCIES || key == WATTS)
        read_numbers(reader, what, key == WATTS ? &file->watts : &file->frequencies);
    else if (key == IDLE_WATTS)
        file->idle_watts = read_amount(reader, what);
    else if (stream_number(&reader->stream, what) != FORMAT_VERSION)
        stream_fail(&reader->stream, "this scoast reads only version %d", FORMAT_VERSION);
}

/* The stream, set to report a failure at an earlier line. */
static struct json_stream *at_line(struct reader *reader, long line)
{
    reader->stream.line = line;
    return &reader->stream;
}

static void check_reference(struct reader *reader, struct reference highest, const char *what,
                            int count)
{
    if (highest.beyond > count)
        stream_fail(at_line(reader, highest.line),
                    "%s %d is out of range: there are %d, counted from 0", what, highest.beyond - 1,
                    count);
}

/* The top frequency is a limit like s_max. */
static void check_speeds(struct reader *reader, const struct object *top)
{
    struct problem_file *file = reader->file;
    struct coast_assign_problem *problem = &file->problem;
    double highest = 0;
    for (int i = 0; i < file->frequencies.count; i++) {
        double frequency = file->frequencies.values[i];
        if (frequency > highest && (problem->s_max == 0 || frequency <= problem->s_max))
            highest = frequency;
    }
    if (top->lines[FREQUENCIES] && highest == 0)
        stream_fail(at_line(reader, top->lines[FREQUENCIES]), "there is no frequency within s_max");
    if (top->lines[WATTS] && file->watts.count != file->frequencies.count)
        stream_fail(at_line(reader, top->lines[WATTS]), "there are %d watts for %d frequencies",
                    file->watts.count, file->frequencies.count);
    problem->s_max = highest > 0 ? highest : problem->s_max;
    if (problem->s_max > 0 && problem->s_min > problem->s_max)
        stream_fail(at_line(reader, top->lines[S_MIN]), "s_min (%g) is above %s (%g)",
                    problem->s_min, highest > 0 ? "the top frequency" : "s_max", problem->s_max);
}

static void check_whole(struct reader *reader, const struct object *top)
{
    const struct coast_assign_problem *problem = &reader->file->problem;
    for (int key = DEADLINE; key <= (problem->cost_count ? JOBS : ALPHA); key++)
        if (!top->lines[key])
            stream_fail(&reader->stream, "the problem has no \"%s\"", top_keys[key]);
    if (problem->processor_count == 0)
        stream_fail(at_line(reader, top->lines[PROCESSORS]), "there are no processors");
    check_reference(reader, reader->processor, "processor", problem->processor_count);
    check_reference(reader, reader->set, "set", reader->listed_count);
    check_reference(reader, reader->cost, "cost", problem->cost_count);
    check_speeds(reader, top);
}

static void link_arrays(struct reader *reader)
{
    struct problem_file *file = reader->file;
    struct coast_assign_problem *problem = &file->problem;
    for (int j = 0; j < problem->job_count; j++)
        if (file->jobs[j].set < 0)
            file->jobs[j].set = reader->listed_sets[-1 - file->jobs[j].set];
    for (int i = 0, first = 0; i < problem->cost_count; first += file->costs[i++].point_count)
        if (file->costs[i].point_count)
            file->costs[i].points = file->points + first;
    problem->set_starts = file->sets.starts;
    problem->members = file->sets.members;
    problem->set_count = file->sets.count;
    problem->jobs = file->jobs;
    problem->processors = file->processors;
    problem->costs = file->costs;
}

int problem_file_read(struct coast_text *text, struct problem_file *file, struct coast_error *error)
{
    struct reader reader = {.file = file};
    struct object top = {.keys = top_keys};
    *file = (struct problem_file){0};
    stream_begin(&reader.stream, text, error);
    stream_open(&reader.stream, '{', "the problem");
    for (int key; (key = next_key(&reader, &top)) >= 0;)
        read_top_value(&reader, key);
    long last_line = reader.stream.line;
    stream_finish(&reader.stream);
    at_line(&reader, last_line);
    if (!reader.stream.failed)
        check_whole(&reader, &top);
    if (!reader.stream.failed)
        link_arrays(&reader);
    free(reader.listed_sets);
    coast_names_clear(&reader.unknown_keys);
    return reader.stream.failed ? -1 : 0;
}

void problem_file_clear(struct problem_file *file)
{
    set_store_clear(&file->sets);
    free(file->frequencies.values);
    free(file->watts.values);
    free(file->jobs);
    free(file->processors);
    free(file->costs);
    free(file->points);
    *file = (struct problem_file){0};
}
