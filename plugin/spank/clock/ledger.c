/* The file "ledger" is a header, the undo records, the tenants and the claims. It outlasts an
 * upgrade, and steps of the old plugin go on using it. So additions go at the end, where an older
 * plugin passes over them and drops them.
 *
 * The file "lock" is empty. A record lock on byte 0 guards the ledger, one on byte PID says that
 * PID is alive, and one on byte 2^32 + JOB that its holder leads the job. The kernel drops them all
 * when their holder dies, and children do not inherit them. */
#include "plugin/spank/clock/ledger.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    LEDGER_VERSION = 2,
    MOST_ENTRIES = 100000,
    PATIENCE_MILLIS = 30000,
    LOCK_PAUSE_MICROSECONDS = 2000,
};

_Static_assert(sizeof(struct coast_undo) == 76 && sizeof(struct coast_tenant) == 192 &&
                   sizeof(struct coast_claim) == 264,
               "running steps read the ledger in this format");

struct header {
    uint32_t version;
    uint32_t undos, tenants, claims;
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

struct coast_ledger *coast_ledger_open(const struct coast_home *home)
{
    struct coast_ledger *ledger = calloc(1, sizeof *ledger);
    char path[PATH_MAX];

    if (!ledger)
        return NULL;
    ledger->home = *home;
    ledger->lock = coast_open(coast_home_path(home, "lock", path), O_RDWR | O_CREAT);
    if (ledger->lock >= 0 && set_lock(ledger, F_WRLCK, getpid()))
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
    free(ledger->tenants);
    free(ledger->claims);
    free(ledger);
}

/* Makes room for so many of each, and one more. */
static bool reserve(struct coast_ledger *ledger, size_t tenant_count, size_t claim_count)
{
    struct coast_tenant *tenants = reallocarray(ledger->tenants, tenant_count + 1, sizeof *tenants);
    struct coast_claim *claims = reallocarray(ledger->claims, claim_count + 1, sizeof *claims);

    ledger->tenants = tenants ? tenants : ledger->tenants;
    ledger->claims = claims ? claims : ledger->claims;
    return tenants && claims;
}

static bool load(struct coast_ledger *ledger)
{
    char path[PATH_MAX];
    FILE *file = coast_fopen(coast_home_path(&ledger->home, "ledger", path), "re");
    struct header in;

    ledger->tenant_count = ledger->claim_count = 0;
    memset(ledger->undos, 0, sizeof ledger->undos);
    if (!file)
        return errno == ENOENT;
    bool whole = fread(&in, sizeof in, 1, file) == 1 && in.version == LEDGER_VERSION &&
                 in.undos <= CPU_SETSIZE && in.tenants <= MOST_ENTRIES &&
                 in.claims <= MOST_ENTRIES && reserve(ledger, in.tenants, in.claims) &&
                 fread(ledger->undos, sizeof *ledger->undos, in.undos, file) == in.undos &&
                 fread(ledger->tenants, sizeof *ledger->tenants, in.tenants, file) == in.tenants &&
                 fread(ledger->claims, sizeof *ledger->claims, in.claims, file) == in.claims;
    fclose(file);
    ledger->tenant_count = whole ? in.tenants : 0;
    ledger->claim_count = whole ? in.claims : 0;
    errno = EBADMSG;
    return whole;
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

bool coast_ledger_begin(struct coast_ledger *ledger)
{
    int64_t limit = coast_millis() + PATIENCE_MILLIS;

    while (!set_lock(ledger, F_WRLCK, 0)) {
        if (coast_millis() > limit)
            return false;
        usleep(LOCK_PAUSE_MICROSECONDS);
    }
    if (!load(ledger)) {
        set_lock(ledger, F_UNLCK, 0);
        return false;
    }
    drop_the_gone(ledger);
    return true;
}

bool coast_ledger_store(const struct coast_ledger *ledger)
{
    static const struct coast_undo none;
    struct header out = {LEDGER_VERSION, CPU_SETSIZE, ledger->tenant_count, ledger->claim_count};
    FILE *file = coast_home_draft(&ledger->home, "ledger");

    if (!file)
        return false;
    while (out.undos && memcmp(&ledger->undos[out.undos - 1], &none, sizeof none) == 0)
        out.undos--;
    fwrite(&out, sizeof out, 1, file);
    fwrite(ledger->undos, sizeof *ledger->undos, out.undos, file);
    if (out.tenants)
        fwrite(ledger->tenants, sizeof *ledger->tenants, out.tenants, file);
    if (out.claims)
        fwrite(ledger->claims, sizeof *ledger->claims, out.claims, file);
    return coast_home_commit(&ledger->home, "ledger", file);
}

bool coast_ledger_end(struct coast_ledger *ledger)
{
    bool stored = coast_ledger_store(ledger);

    set_lock(ledger, F_UNLCK, 0);
    return stored;
}

struct coast_claim *coast_ledger_add(struct coast_ledger *ledger, uint32_t job_id)
{
    /* A claim under this pid can only be that of a dead process which had it before. */
    coast_ledger_leave(ledger);
    if (!reserve(ledger, ledger->tenant_count, ledger->claim_count))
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
