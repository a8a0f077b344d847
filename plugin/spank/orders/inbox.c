/* The file "orders" is a version and then the orders, as far as they concern CPUs. Running steps of
 * every release read it, and slurmd of every release writes it. Once a node has had an order for
 * GPUs, "orders.2" has the same orders whole. Writers lock the home directory and replace a file
 * whole, so readers need no lock. */
#include "plugin/spank/orders/inbox.h"

#include "solver/model/counters.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

enum {
    /* An order that has run out is kept this long, to turn away an older one that comes late. */
    AFTERLIFE_MILLIS = 300000,
};

struct stored {
    uint32_t job_id, restarts, node_count, top_khz;
    int64_t issued_millis;
    uint32_t min_khz, khz;
    int64_t sent_until, probe_at;
    uint32_t probe_khz;
    int32_t phase_millis;
    int64_t until, probe_start, kept_until;

    uint32_t knob, by_gpu, gpu_khz, gpu_top_khz;
};

static const struct format {
    const char *name;
    uint64_t version;
    size_t size;
} of_cpus = {"orders", 1, offsetof(struct stored, knob)},
  whole = {"orders.2", 2, sizeof(struct stored)};

_Static_assert(offsetof(struct stored, knob) == 80, "running steps read the inbox in this format");

/* Returns the file at its first order; NULL if there is none of this version. */
static FILE *open_orders(const struct coast_home *home, const struct format *format)
{
    char path[PATH_MAX];
    FILE *file = coast_fopen(coast_home_path(home, format->name, path), "re");
    uint64_t version;

    if (file && (fread(&version, sizeof version, 1, file) != 1 || version != format->version)) {
        fclose(file);
        return NULL;
    }
    return file;
}

/* file may be NULL. */
static bool read_order(FILE *file, const struct format *format, struct coast_order *order)
{
    struct stored in = {0};

    if (!file || fread(&in, format->size, 1, file) != 1)
        return false;
    *order = (struct coast_order){
        .sent = {.job_id = in.job_id,
                 .restarts = in.restarts,
                 .node_count = in.node_count,
                 .top_khz = in.top_khz,
                 .issued_millis = in.issued_millis,
                 .min_khz = in.min_khz,
                 .khz = in.khz,
                 .until = in.sent_until,
                 .probe = {.at = in.probe_at,
                           .khz = in.probe_khz,
                           .phase_millis = in.phase_millis,
                           .knob = (enum coast_knob)in.knob,
                           .by_gpu = in.by_gpu},
                 .gpu_khz = in.gpu_khz,
                 .gpu_top_khz = in.gpu_top_khz},
        .until = in.until,
        .probe_start = in.probe_start,
        .kept_until = in.kept_until,
    };
    return true;
}

static void write_order(FILE *file, const struct format *format, const struct coast_order *order)
{
    const struct coast_wire_order sent =
        format == &whole ? order->sent : coast_wire_order_of_cpus(&order->sent);
    const struct stored out = {
        .job_id = sent.job_id,
        .restarts = sent.restarts,
        .node_count = sent.node_count,
        .top_khz = sent.top_khz,
        .issued_millis = sent.issued_millis,
        .min_khz = sent.min_khz,
        .khz = sent.khz,
        .sent_until = sent.until,
        .probe_at = sent.probe.at,
        .probe_khz = sent.probe.khz,
        .phase_millis = sent.probe.phase_millis,
        .until = sent.khz || sent.gpu_khz ? order->until : 0,
        .probe_start = sent.probe.at ? order->probe_start : 0,
        .kept_until = order->kept_until,
        .knob = sent.probe.knob,
        .by_gpu = sent.probe.by_gpu,
        .gpu_khz = sent.gpu_khz,
        .gpu_top_khz = sent.gpu_top_khz,
    };

    fwrite(&out, format->size, 1, file);
}

/* A node whose clock is behind still holds a lease no longer than the controller meant. */
static struct coast_order receive(const struct coast_wire_order *sent, int64_t wall_millis)
{
    int64_t now = coast_millis();
    int64_t offset = coast_sooner(now - wall_millis, now - sent->issued_millis);
    struct coast_order order = {
        .sent = *sent,
        .until = sent->khz || sent->gpu_khz ? sent->until * 1000 + offset : 0,
        .probe_start = sent->probe.at ? sent->probe.at * 1000 + offset : 0,
    };

    order.kept_until = (order.until > now ? order.until : now) + AFTERLIFE_MILLIS;
    if (order.probe_start + AFTERLIFE_MILLIS > order.kept_until)
        order.kept_until = order.probe_start + AFTERLIFE_MILLIS;
    return order;
}

/* Of a stored order and the fresh ones for the same job, the older gives way. A fresh one that
 * does is given the job id 0. Returns whether the stored one stays. */
static bool outlives(const struct coast_order *stored, struct coast_order *fresh, int count)
{
    bool stays = true;

    for (int i = 0; i < count; i++) {
        if (fresh[i].sent.job_id != stored->sent.job_id)
            continue;
        if (fresh[i].sent.issued_millis < stored->sent.issued_millis)
            fresh[i].sent.job_id = 0;
        else
            stays = false;
    }
    return stays;
}

static bool rewrite_file(const struct coast_home *home, const struct format *format,
                         struct coast_order *fresh, int count, uint32_t ended)
{
    FILE *to = coast_home_draft(home, format->name);

    if (!to)
        return false;

    FILE *from = open_orders(home, format);
    int64_t now = coast_millis();

    fwrite(&format->version, sizeof format->version, 1, to);
    for (struct coast_order stored; read_order(from, format, &stored);)
        if (stored.kept_until > now && stored.sent.job_id != ended &&
            outlives(&stored, fresh, count))
            write_order(to, format, &stored);
    for (int i = 0; i < count; i++)
        if (fresh[i].sent.job_id && outlives(&fresh[i], fresh + i + 1, count - i - 1))
            write_order(to, format, &fresh[i]);
    if (from)
        fclose(from);
    return coast_home_commit(home, format->name, to);
}

static bool keeps_whole_orders(const struct coast_home *home, const struct coast_order *fresh,
                               int count)
{
    char path[PATH_MAX];

    for (int i = 0; i < count; i++)
        if (coast_wire_order_uses_gpus(&fresh[i].sent))
            return true;
    return access(coast_home_path(home, whole.name, path), F_OK) == 0;
}

static bool rewrite(const struct coast_home *home, struct coast_order *fresh, int count,
                    uint32_t ended)
{
    int lock = coast_home_open(home, "", O_RDONLY);

    if (lock < 0)
        return false;

    bool done = flock(lock, LOCK_EX) == 0 &&
                (!keeps_whole_orders(home, fresh, count) ||
                 rewrite_file(home, &whole, fresh, count, ended)) &&
                rewrite_file(home, &of_cpus, fresh, count, ended);

    /* Closing is not enough, as slurmd may have forked meanwhile. */
    flock(lock, LOCK_UN);
    close(lock);
    return done;
}

bool coast_inbox_put(const struct coast_home *home, const struct coast_wire_order *orders,
                     int count, int64_t wall_millis)
{
    struct coast_order *fresh = calloc((size_t)count + 1, sizeof *fresh);

    if (!fresh)
        return false;
    for (int i = 0; i < count; i++)
        fresh[i] = receive(&orders[i], wall_millis);

    bool kept = !count || rewrite(home, fresh, count, 0);

    for (int i = 0; kept && i < count; i++)
        if (fresh[i].sent.job_id)
            coast_inbox_ring(home, fresh[i].sent.job_id);
    free(fresh);
    return kept;
}

static bool find(const struct coast_home *home, const struct format *format, uint32_t job_id,
                 struct coast_order *order)
{
    FILE *file = open_orders(home, format);
    bool found = false;

    while (!found && read_order(file, format, order))
        found = order->sent.job_id == job_id;
    if (file)
        fclose(file);
    return found;
}

/* An older release may have replaced or removed the order, and only in the file that it knows. */
bool coast_inbox_get(const struct coast_home *home, uint32_t job_id, struct coast_order *order)
{
    struct coast_order with_gpus;

    if (!find(home, &of_cpus, job_id, order))
        return false;
    if (find(home, &whole, job_id, &with_gpus) &&
        with_gpus.sent.issued_millis >= order->sent.issued_millis)
        *order = with_gpus;
    return true;
}

static bool file_may_slow(const struct coast_home *home, const struct format *format)
{
    FILE *file = open_orders(home, format);
    int64_t now = coast_millis();
    bool any = false;

    for (struct coast_order order; !any && read_order(file, format, &order);) {
        const struct coast_probe *probe = &order.sent.probe;

        any = (order.sent.khz && order.until > now) ||
              (probe->knob == COAST_KNOB_CPU &&
               order.probe_start + (int64_t)COAST_PHASES * probe->phase_millis > now);
    }
    if (file)
        fclose(file);
    return any;
}

bool coast_inbox_may_slow(const struct coast_home *home)
{
    return file_may_slow(home, &of_cpus) || file_may_slow(home, &whole);
}

static const char *bell_of(uint32_t job_id, char name[NAME_MAX])
{
    snprintf(name, NAME_MAX, "%u.bell", job_id);
    return name;
}

void coast_inbox_forget(const struct coast_home *home, uint32_t job_id)
{
    struct coast_order order;
    char name[NAME_MAX];
    char path[PATH_MAX];

    if (coast_inbox_get(home, job_id, &order))
        rewrite(home, NULL, 0, job_id);
    unlink(coast_home_path(home, bell_of(job_id, name), path));
}

int coast_inbox_bell(const struct coast_home *home, uint32_t job_id)
{
    char name[NAME_MAX];

    return coast_bell_open(home, bell_of(job_id, name));
}

bool coast_inbox_is_bell(const struct coast_home *home, uint32_t job_id, int bell)
{
    char name[NAME_MAX];
    char path[PATH_MAX];

    return coast_is_open_at(bell, coast_home_path(home, bell_of(job_id, name), path));
}

void coast_inbox_ring(const struct coast_home *home, uint32_t job_id)
{
    char name[NAME_MAX];

    coast_bell_ring(home, bell_of(job_id, name));
}
