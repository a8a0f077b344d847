/* The file "orders" is a version and then the orders. Writers lock the home directory and replace
 * the file whole, so readers need no lock. A job's bell is a named pipe. */
#include "plugin/spank/orders/inbox.h"

#include "solver/model/counters.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    INBOX_VERSION = 1,
    /* An order that has run out is kept this long, to turn away an older one that comes late. */
    AFTERLIFE_MILLIS = 300000,
};

_Static_assert(sizeof(struct coast_order) == 80, "running steps read the inbox in this format");

/* Returns the file at its first order; NULL if there is none of this version. */
static FILE *open_orders(const struct coast_home *home)
{
    char path[PATH_MAX];
    FILE *file = coast_fopen(coast_home_path(home, "orders", path), "re");
    uint64_t version;

    if (file && (fread(&version, sizeof version, 1, file) != 1 || version != INBOX_VERSION)) {
        fclose(file);
        return NULL;
    }
    return file;
}

static int64_t least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

/* A node whose clock is behind still holds a lease no longer than the controller meant. */
static struct coast_order receive(const struct coast_wire_order *sent, int64_t wall_millis)
{
    int64_t now = coast_millis();
    int64_t offset = least(now - wall_millis, now - sent->issued_millis);
    struct coast_order order = {
        .sent = *sent,
        .until = sent->khz ? sent->until * 1000 + offset : 0,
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

static void copy_orders(FILE *from, FILE *to, struct coast_order *fresh, int count, uint32_t ended)
{
    const uint64_t version = INBOX_VERSION;
    int64_t now = coast_millis();
    struct coast_order stored;

    fwrite(&version, sizeof version, 1, to);
    while (from && fread(&stored, sizeof stored, 1, from) == 1)
        if (stored.kept_until > now && stored.sent.job_id != ended &&
            outlives(&stored, fresh, count))
            fwrite(&stored, sizeof stored, 1, to);
    for (int i = 0; i < count; i++)
        if (fresh[i].sent.job_id && outlives(&fresh[i], fresh + i + 1, count - i - 1))
            fwrite(&fresh[i], sizeof *fresh, 1, to);
}

static bool rewrite(const struct coast_home *home, struct coast_order *fresh, int count,
                    uint32_t ended)
{
    int lock = coast_home_open(home, "", O_RDONLY);

    if (lock < 0)
        return false;

    FILE *to = flock(lock, LOCK_EX) == 0 ? coast_home_draft(home, "orders") : NULL;
    FILE *from = to ? open_orders(home) : NULL;

    if (to)
        copy_orders(from, to, fresh, count, ended);
    if (from)
        fclose(from);

    bool done = to && coast_home_commit(home, "orders", to);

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

bool coast_inbox_get(const struct coast_home *home, uint32_t job_id, struct coast_order *order)
{
    FILE *file = open_orders(home);
    bool found = false;

    if (!file)
        return false;
    while (!found && fread(order, sizeof *order, 1, file) == 1)
        found = order->sent.job_id == job_id;
    fclose(file);
    return found;
}

bool coast_inbox_may_slow(const struct coast_home *home)
{
    FILE *file = open_orders(home);
    int64_t now = coast_millis();
    struct coast_order order;
    bool any = false;

    if (!file)
        return false;
    while (!any && fread(&order, sizeof order, 1, file) == 1)
        any = order.until > now ||
              order.probe_start + (int64_t)COAST_PHASES * order.sent.probe.phase_millis > now;
    fclose(file);
    return any;
}

static const char *bell_path(const struct coast_home *home, uint32_t job_id, char path[PATH_MAX])
{
    char name[24];

    snprintf(name, sizeof name, "%u.bell", job_id);
    return coast_home_path(home, name, path);
}

void coast_inbox_forget(const struct coast_home *home, uint32_t job_id)
{
    struct coast_order order;
    char path[PATH_MAX];

    if (coast_inbox_get(home, job_id, &order))
        rewrite(home, NULL, 0, job_id);
    unlink(bell_path(home, job_id, path));
}

/* Open at both ends, a pipe never hangs up on its reader, nor signals its writer. */
static int open_bell(const char *path)
{
    return coast_open(path, O_RDWR | O_NONBLOCK);
}

int coast_inbox_bell(const struct coast_home *home, uint32_t job_id)
{
    char path[PATH_MAX];

    if (mkfifo(bell_path(home, job_id, path), 0600) < 0 && errno != EEXIST)
        return -1;
    return open_bell(path);
}

bool coast_inbox_is_bell(const struct coast_home *home, uint32_t job_id, int bell)
{
    char path[PATH_MAX];

    return coast_is_open_at(bell, bell_path(home, job_id, path));
}

void coast_inbox_ring(const struct coast_home *home, uint32_t job_id)
{
    char path[PATH_MAX];
    int bell = open_bell(bell_path(home, job_id, path));

    if (bell < 0)
        return;
    dprintf(bell, "!"); /* fails only if the pipe is full, and so has been rung */
    close(bell);
}
