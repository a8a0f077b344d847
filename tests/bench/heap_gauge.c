/* Preloaded into slurmctld: keeps the bytes that it has allocated and not freed in the file
 * heap.PID of its working directory. Unlike resident memory, that does not count what malloc holds
 * in reserve. */
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

/* The file is opened anew each time, as a daemon closes those that it did not open. */
static void *gauge(void *unused)
{
    char name[32];
    snprintf(name, sizeof name, "heap.%d", (int)getpid());
    for (;; sleep(1)) {
        struct mallinfo2 heap = mallinfo2();
        int file = open(name, O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
        if (file >= 0) {
            dprintf(file, "%20zu\n", heap.uordblks + heap.hblkhd);
            close(file);
        }
    }
    return unused;
}

__attribute__((constructor)) static void start_gauge(void)
{
    pthread_t thread;
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    if (pthread_create(&thread, NULL, gauge, NULL) == 0)
        pthread_detach(thread);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}
