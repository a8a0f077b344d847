/* Threads of our own inside the controller. */
#ifndef COAST_SCHED_THREAD_H
#define COAST_SCHED_THREAD_H

#include <pthread.h>

/* Starts a thread that takes no signals. Returns 0 or an errno value. */
int start_thread(pthread_t *thread, void *(*run)(void *), void *context);

#endif
