#include "solver/config/caps.h"

#include "solver/common/nodeset.h"
#include "solver/config/hostlist.h"
#include "solver/config/value.h"
#include "solver/config/when.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

enum {
    NODES,
    FROM,
    UNTIL,
    KEY_COUNT
};

static const char *const KEYS[KEY_COUNT] = {"Nodes", "From", "Until"};

/* Words such as "now" count from when the file was saved. So every reader finds the same window,
 * and a restart does not begin it again. */
static int64_t saved_at(const char *file)
{
    struct stat about;
    int64_t now = time(NULL);
    return stat(file, &about) == 0 && about.st_mtime < now ? about.st_mtime : now;
}

/* Leaves *moment alone if the pair is NULL. */
static int read_moment(const char *file, const struct coast_pair *pair, struct coast_when *moment,
                       struct coast_error *error)
{
    if (!pair || coast_parse_when(pair->value, saved_at(file), moment))
        return 0;
    return coast_pair_fail(file, pair, error,
                           "expected a time of day such as 17:00, a date such as "
                           "2027-01-15T17:00, or now, now+2hours, today or tomorrow");
}

static int read_window(const struct coast_statement *statement,
                       const struct coast_pair *const *given, struct coast_cap *cap,
                       struct coast_error *error)
{
    const char *file = statement->file;
    struct coast_when from = {0}, until = {.at = COAST_NEVER};
    if (read_moment(file, given[FROM], &from, error) < 0 ||
        read_moment(file, given[UNTIL], &until, error) < 0)
        return -1;
    if (from.time_of_day && !until.time_of_day)
        return coast_pair_fail(file, statement->pairs, error,
                               "a daily window needs a time of day in both From and Until");
    cap->daily = from.time_of_day;
    cap->from = from.at;
    cap->until = until.time_of_day && !cap->daily
                     ? coast_next_time_of_day(given[FROM] ? from.at : saved_at(file), until.at)
                     : until.at;
    if (cap->daily ? cap->from == cap->until : cap->from >= cap->until)
        return coast_pair_fail(file, statement->pairs, error, "Until must %s From",
                               cap->daily ? "differ from" : "be after");
    return 0;
}

static int sort_pairs(const struct coast_statement *statement, const struct coast_pair **given,
                      struct coast_error *error)
{
    for (int i = 1; i < statement->count; i++) {
        const struct coast_pair *pair = &statement->pairs[i];
        int key = 0;
        while (key < KEY_COUNT && !coast_same_word(pair->key, KEYS[key]))
            key++;
        if (key == KEY_COUNT || !pair->value)
            return coast_pair_fail(statement->file, pair, error,
                                   "a PowerCap line takes Nodes=, From= and Until=, and no blank "
                                   "before a unit");
        if (given[key])
            return coast_pair_fail(statement->file, pair, error, "given twice on one line");
        given[key] = pair;
    }
    return 0;
}

static bool same_scope(const struct coast_cap_line *line, const struct coast_cap *cap,
                       const char *nodes)
{
    return line->cap.daily == cap->daily && line->cap.from == cap->from &&
           line->cap.until == cap->until && !line->nodes == !nodes &&
           (!nodes || strcmp(line->nodes, nodes) == 0);
}

/* A cap of no watts only removes. Fails with the cause alone. */
static int put(struct coast_conf *conf, const struct coast_cap *cap, const char *nodes,
               struct coast_error *error)
{
    for (int i = 0; i < conf->cap_count; i++) {
        if (same_scope(&conf->caps[i], cap, nodes)) {
            free(conf->caps[i].nodes);
            conf->cap_count--;
            memmove(&conf->caps[i], &conf->caps[i + 1], (conf->cap_count - i) * sizeof *conf->caps);
            break;
        }
    }
    if (!(cap->watts > 0))
        return 0;
    if (conf->cap_count == COAST_MAX_CAPS)
        return coast_fail(error, "past the limit of %d caps", COAST_MAX_CAPS);
    struct coast_cap_line line = {*cap, nodes ? strdup(nodes) : NULL};
    if ((nodes && !line.nodes) || !coast_grow(&conf->caps, conf->cap_count, sizeof line)) {
        free(line.nodes);
        return coast_fail(error, "out of memory");
    }
    conf->caps[conf->cap_count++] = line;
    return 0;
}

static bool means_none(const char *text)
{
    return coast_same_word(text, "None") || coast_same_word(text, "UNLIMITED") ||
           coast_same_word(text, "INFINITE");
}

int coast_caps_read(struct coast_conf *conf, const struct coast_statement *statement,
                    struct coast_error *error)
{
    const struct coast_pair *first = statement->pairs, *given[KEY_COUNT] = {0};
    struct coast_cap cap = {.until = COAST_NEVER};
    struct coast_error cause;
    if (!means_none(first->value) && !coast_parse_watts(first->value, &cap.watts))
        return coast_pair_fail(statement->file, first, error,
                               "expected power such as 800 (watts), 120kW or 1.5MW, or None");
    if (sort_pairs(statement, given, error) < 0 || read_window(statement, given, &cap, error) < 0)
        return -1;
    const char *nodes =
        given[NODES] && !coast_same_word(given[NODES]->value, "ALL") ? given[NODES]->value : NULL;
    int names = nodes ? coast_hostlist_count(nodes, &cause) : 1;
    if (names <= 0)
        return coast_pair_fail(statement->file, given[NODES], error, "%s",
                               names ? cause.text : "needs a name");
    if (put(conf, &cap, nodes, &cause) < 0)
        return coast_pair_fail(statement->file, first, error, "%s", cause.text);
    return 0;
}

struct marker {
    const struct coast_conf *conf;
    const int *nodes; /* for each of conf's node names, the cluster's node counted from 1 */
    uint64_t *set;
};

static int mark(const char *name, void *context, struct coast_error *error)
{
    (void)error;
    struct marker *marker = context;
    int number = coast_names_find(&marker->conf->node_names, name);
    if (number >= 0 && marker->nodes[number])
        coast_set_add(marker->set, marker->nodes[number] - 1);
    return 0;
}

struct coast_cap *coast_conf_caps(const struct coast_conf *conf, const char *const *names,
                                  int count)
{
    size_t words = coast_set_words(count);
    int *nodes = calloc((size_t)conf->node_names.count + 1, sizeof *nodes);
    struct coast_cap *caps =
        calloc((size_t)conf->cap_count + 1, sizeof *caps + words * sizeof(uint64_t));
    bool done = nodes && caps, named = false;
    for (int i = 0; i < conf->cap_count; i++)
        named |= conf->caps[i].nodes != NULL;
    for (int i = 0; done && named && i < count; i++) {
        int number = names[i] ? coast_names_find(&conf->node_names, names[i]) : -1;
        if (number >= 0)
            nodes[number] = i + 1;
    }
    for (int i = 0; done && i < conf->cap_count; i++) {
        struct marker marker = {conf, nodes, (uint64_t *)(caps + conf->cap_count) + i * words};
        caps[i] = conf->caps[i].cap;
        caps[i].nodes = conf->caps[i].nodes ? marker.set : NULL;
        done = !caps[i].nodes || coast_hostlist_each(conf->caps[i].nodes, mark, &marker, NULL) == 0;
    }
    free(nodes);
    if (!done)
        free(caps);
    return done ? caps : NULL;
}
