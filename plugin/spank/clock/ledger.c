/* The ledger alone knows which limits are ours, so a CPU would keep its limit for good if it were
 * lost. It is therefore stored twice: as "ledger" in the node's home, and as NODE.spare beside the
 * home. If both are gone, the next process begins it anew from what it last knew, and the
 * others then add what they know.
 *
 * The file "lock" is empty. A record lock on byte 0 guards the ledger, one on byte PID says that
 * PID is alive, and one on byte 2^32 + JOB that its holder leads the job. The kernel drops them all
 * when their holder dies, and children do not inherit them. */
#include "plugin/spank/clock/ledger.h"

#include "plugin/spank/clock/ledger_file.h"
#include "solver/hardware/sys.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    PATIENCE_MILLIS = 30000,
    STOPPED_MILLIS = 200, /* of patience with a holder that is stopped */
    LOCK_PAUSE_MICROSECONDS = 2000,
    TURN_MICROSECONDS = 1000 * COAST_LEDGER_TURN_MILLIS,
};

static struct flock byte_lock(short type, off_t byte)
{
    return (struct flock){.l_type = type, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
}

static bool set_lock(const struct coast_ledger *ledger, short type, off_t byte)
{
    struct flock lock = byte_lock(type, byte);

    return fcntl(ledger->lock, F_SETLK, &lock) == 0;
}

/* Opens the file of locks, and again if it has been removed, perhaps with the whole home. Others
 * then take this process for dead, and drop its claim. */
static bool open_lock(struct coast_ledger *ledger)
{
    char path[PATH_MAX];

    if (coast_is_open_at(ledger->lock, coast_home_path(&ledger->home, "lock", path)))
        return true;

    int lock = coast_home_open(&ledger->home, "lock", O_RDWR | O_CREAT);

    if (lock < 0)
        return false;
    if (ledger->lock >= 0)
        close(ledger->lock);
    ledger->lock = lock;
    return set_lock(ledger, F_WRLCK, getpid());
}

struct coast_ledger *coast_ledger_open(const struct coast_home *home)
{
    struct coast_ledger *ledger = calloc(1, sizeof *ledger);

    if (!ledger)
        return NULL;
    ledger->home = *home;
    ledger->lock = -1;
    if (open_lock(ledger))
        return ledger;
    coast_ledger_close(ledger);
    return NULL;
}

void coast_ledger_close(struct coast_ledger *ledger)
{
    if (!ledger)
        return;
    if (ledger->lock >= 0)
        close(ledger->lock);
    free(ledger->remembered);
    free(ledger->tenants);
    free(ledger->claims);
    free(ledger);
}

static const char *spare_name(const struct coast_ledger *ledger, char name[NAME_MAX])
{
    snprintf(name, NAME_MAX, "../%s.spare", ledger->home.node);
    return name;
}

static bool is_lost(void)
{
    return errno == ENOENT || errno == EBADMSG;
}

static bool load(struct coast_ledger *ledger)
{
    char path[PATH_MAX];
    char name[NAME_MAX];

    ledger->was_lost = false;
    if (coast_ledger_read_file(ledger, coast_home_path(&ledger->home, "ledger", path)))
        return true;
    if (!is_lost())
        return false;

    bool damaged = errno == EBADMSG;
    bool has_spare = coast_ledger_read_file(
        ledger, coast_home_path(&ledger->home, spare_name(ledger, name), path));

    ledger->was_lost = damaged || has_spare || ledger->tenant_count;
    if (!has_spare && !is_lost())
        return false;
    if (!has_spare)
        ledger->begun_millis = coast_millis();
    return true;
}

static bool is_alive(const struct coast_ledger *ledger, pid_t pid)
{
    struct flock lock = byte_lock(F_WRLCK, pid);

    return pid == getpid() || fcntl(ledger->lock, F_GETLK, &lock) < 0 || lock.l_type != F_UNLCK;
}

static void drop_the_gone(struct coast_ledger *ledger)
{
    int64_t now = coast_millis();

    for (size_t i = ledger->claim_count; i-- > 0;)
        if (!is_alive(ledger, ledger->claims[i].pid))
            ledger->claims[i] = ledger->claims[--ledger->claim_count];
    for (size_t i = ledger->tenant_count; i-- > 0;)
        if (!coast_want_lease_khz(&ledger->tenants[i].want, now) &&
            !coast_ledger_has_steps(ledger, ledger->tenants[i].job_id))
            ledger->tenants[i] = ledger->tenants[--ledger->tenant_count];
}

bool coast_ledger_peek(struct coast_ledger *ledger)
{
    if (!open_lock(ledger) || !load(ledger))
        return false;
    drop_the_gone(ledger);
    return true;
}

/* By a signal, or by a debugger. */
static bool holder_is_stopped(const struct coast_ledger *ledger)
{
    struct flock lock = byte_lock(F_WRLCK, 0);
    char stat[64];

    if (fcntl(ledger->lock, F_GETLK, &lock) < 0 || lock.l_type == F_UNLCK)
        return false;
    coast_sys_text(stat, sizeof stat, "/proc/%d/stat", (int)lock.l_pid);
    return strstr(stat, ") T ") || strstr(stat, ") t ");
}

static bool take_lock(struct coast_ledger *ledger)
{
    int64_t began = coast_millis();

    while (!set_lock(ledger, F_WRLCK, 0)) {
        int64_t waited = coast_millis() - began;

        if (waited > PATIENCE_MILLIS || (waited > STOPPED_MILLIS && holder_is_stopped(ledger))) {
            errno = EBUSY;
            return false;
        }
        usleep(LOCK_PAUSE_MICROSECONDS);
    }
    ledger->locked = true;
    return true;
}

static void unlock(struct coast_ledger *ledger)
{
    set_lock(ledger, F_UNLCK, 0);
    ledger->locked = false;
}

bool coast_ledger_begin(struct coast_ledger *ledger)
{
    if (!open_lock(ledger) || !take_lock(ledger))
        return false;
    if (!load(ledger)) {
        unlock(ledger);
        return false;
    }
    drop_the_gone(ledger);
    return true;
}

/* The spare goes last, so that a reader with no lock never finds it alone on a new node. */
bool coast_ledger_store(const struct coast_ledger *ledger)
{
    char name[NAME_MAX];

    errno = EBUSY;
    return ledger->locked && coast_ledger_write_file(ledger, "ledger") &&
           coast_ledger_write_file(ledger, spare_name(ledger, name));
}

bool coast_ledger_end(struct coast_ledger *ledger)
{
    bool stored = coast_ledger_store(ledger);

    unlock(ledger);
    return stored;
}

void coast_ledger_give_way(void)
{
    usleep(TURN_MICROSECONDS);
}

struct coast_claim *coast_ledger_add(struct coast_ledger *ledger, uint32_t job_id)
{
    /* A claim under this pid can only be that of a dead process which had it before. */
    coast_ledger_leave(ledger);
    if (!coast_ledger_reserve(ledger, ledger->tenant_count, ledger->claim_count))
        return NULL;
    if (!coast_ledger_tenant(ledger, job_id)) {
        struct coast_tenant *tenant = &ledger->tenants[ledger->tenant_count++];

        memset(tenant, 0, sizeof *tenant);
        tenant->job_id = job_id;
    }
    ledger->claims[ledger->claim_count] = (struct coast_claim){.pid = getpid(), .job_id = job_id};
    return &ledger->claims[ledger->claim_count++];
}

struct coast_tenant *coast_ledger_tenant(const struct coast_ledger *ledger, uint32_t job_id)
{
    for (size_t i = 0; i < ledger->tenant_count; i++)
        if (ledger->tenants[i].job_id == job_id)
            return &ledger->tenants[i];
    return NULL;
}

bool coast_ledger_has_steps(const struct coast_ledger *ledger, uint32_t job_id)
{
    for (size_t i = 0; i < ledger->claim_count; i++)
        if (ledger->claims[i].job_id == job_id)
            return true;
    return false;
}

bool coast_ledger_has_claim(const struct coast_ledger *ledger)
{
    for (size_t i = 0; i < ledger->claim_count; i++)
        if (ledger->claims[i].pid == getpid())
            return true;
    return false;
}

void coast_ledger_leave(struct coast_ledger *ledger)
{
    pid_t pid = getpid();

    for (size_t i = ledger->claim_count; i-- > 0;)
        if (ledger->claims[i].pid == pid)
            ledger->claims[i] = ledger->claims[--ledger->claim_count];
}

void coast_ledger_forget(struct coast_ledger *ledger, uint32_t job_id)
{
    struct coast_tenant *tenant = coast_ledger_tenant(ledger, job_id);

    if (tenant)
        *tenant = ledger->tenants[--ledger->tenant_count];
    for (size_t i = ledger->claim_count; i-- > 0;)
        if (ledger->claims[i].job_id == job_id)
            ledger->claims[i] = ledger->claims[--ledger->claim_count];
}

static off_t leader_byte(uint32_t job_id)
{
    return ((off_t)1 << 32) + job_id;
}

bool coast_ledger_lead(const struct coast_ledger *ledger, uint32_t job_id)
{
    return set_lock(ledger, F_WRLCK, leader_byte(job_id));
}

void coast_ledger_resign(const struct coast_ledger *ledger, uint32_t job_id)
{
    set_lock(ledger, F_UNLCK, leader_byte(job_id));
}
