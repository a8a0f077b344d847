/* It is a fork of slurmd. It keeps the file "backstop" locked for as long as it runs. */
#include "plugin/spank/backstop/process.h"

#include "plugin/spank/backstop/backstop.h"
#include "plugin/spank/detach.h"
#include "solver/hardware/sys.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <unistd.h>

struct start {
    const struct coast_home *home;
    int lock;
};

/* An order may come just as the backstop is about to end, and slurmd then finds it running. So it
 * lets go of its lock first, and then asks again. */
static bool goes_on(const struct coast_backstop *backstop, int lock)
{
    if (coast_backstop_is_needed(backstop))
        return true;
    flock(lock, LOCK_UN);
    return coast_backstop_is_needed(backstop) && flock(lock, LOCK_EX | LOCK_NB) == 0;
}

static void run(const void *argument)
{
    const struct start *start = argument;
    struct coast_backstop backstop = {.root = COAST_SYS "/" COAST_SYS_CPUS};

    coast_take_name("coast-backstop");
    if (!(backstop.ledger = coast_ledger_open(start->home)))
        return;
    for (coast_backstop_look(&backstop); goes_on(&backstop, start->lock);
         coast_backstop_look(&backstop))
        poll(NULL, 0, COAST_BACKSTOP_MILLIS);
}

bool coast_backstop_start(const struct coast_home *home)
{
    int lock = coast_home_open(home, "backstop", O_RDWR | O_CREAT);

    if (lock < 0)
        return false;

    bool runs = flock(lock, LOCK_EX | LOCK_NB) == 0
                    ? coast_detach(run, &(struct start){home, lock}, lock)
                    : errno == EWOULDBLOCK;
    int cause = errno;

    close(lock);
    errno = cause;
    return runs;
}
