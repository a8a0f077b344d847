/* Preloaded into slurmctld, to break the plugin from outside, so that it needs no test hooks.
 *
 * The first byte of the file $COAST_FAULT_FILE says what is wrong at this moment. Only calls
 * that the plugin's own code or GLPK makes, in the plugin's threads, are touched. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    SOLVER_STALLS = 's',
    SOLVER_HAS_NO_MEMORY = 'm',
    AGENT_STALLS = 'a',
    AGENT_DAWDLES = 'd',
    MEMORY_IS_SCARCE = 'r', /* in all its threads, one allocation in SCARCITY fails */
    SCARCITY = 97,
};

static const volatile char *fault = "-";

__attribute__((constructor)) static void map_fault_file(void)
{
    const char *path = getenv("COAST_FAULT_FILE");
    int file = path ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (file < 0)
        return;
    const char *mapped = mmap(NULL, 1, PROT_READ, MAP_SHARED, file, 0);
    if (mapped != MAP_FAILED)
        fault = mapped;
    close(file);
}

static bool in_thread(const char *prefix)
{
    char thread[16] = "";
    syscall(SYS_prctl, PR_GET_NAME, thread);
    return strncmp(thread, prefix, strlen(prefix)) == 0;
}

static bool is_ours(const void *caller)
{
    Dl_info object;
    return in_thread("coast_") && dladdr(caller, &object) &&
           (strstr(object.dli_fname, "_coast.so") || strstr(object.dli_fname, "libglpk"));
}

static void stall(char during)
{
    while (*fault == during)
        usleep(100000);
}

static bool allocation_fails(const void *caller)
{
    static _Atomic unsigned count;
    char now = *fault;
    if (now == '-' || !is_ours(caller))
        return false;
    if (now == SOLVER_STALLS && in_thread("coast_solve"))
        stall(SOLVER_STALLS);
    bool fails = (now == SOLVER_HAS_NO_MEMORY && in_thread("coast_solve")) ||
                 (now == MEMORY_IS_SCARCE && ++count % SCARCITY == 0);
    if (fails)
        errno = ENOMEM;
    return fails;
}

void *malloc(size_t size)
{
    static void *(*next)(size_t);
    if (!next)
        next = dlsym(RTLD_NEXT, "malloc");
    return allocation_fails(__builtin_return_address(0)) ? NULL : next(size);
}

void *calloc(size_t count, size_t size)
{
    static void *(*next)(size_t, size_t);
    if (!next)
        next = dlsym(RTLD_NEXT, "calloc");
    return allocation_fails(__builtin_return_address(0)) ? NULL : next(count, size);
}

void *realloc(void *old, size_t size)
{
    static void *(*next)(void *, size_t);
    if (!next)
        next = dlsym(RTLD_NEXT, "realloc");
    return allocation_fails(__builtin_return_address(0)) ? NULL : next(old, size);
}

/* The agent oversleeps, holding no lock. */
int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                           const struct timespec *until)
{
    static int (*next)(pthread_cond_t *, pthread_mutex_t *, const struct timespec *);
    if (!next)
        next = dlsym(RTLD_NEXT, "pthread_cond_timedwait");
    if (*fault != AGENT_STALLS || !in_thread("coast_agent"))
        return next(condition, mutex, until);
    pthread_mutex_unlock(mutex);
    stall(AGENT_STALLS);
    pthread_mutex_lock(mutex);
    return ETIMEDOUT;
}

/* The agent keeps the controller's locks for most of the time. */
int pthread_rwlock_unlock(pthread_rwlock_t *lock)
{
    static int (*next)(pthread_rwlock_t *);
    if (!next)
        next = dlsym(RTLD_NEXT, "pthread_rwlock_unlock");
    if (*fault == AGENT_DAWDLES && in_thread("coast_agent"))
        usleep(100000);
    return next(lock);
}
