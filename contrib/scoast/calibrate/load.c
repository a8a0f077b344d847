#include "contrib/scoast/calibrate/load.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* A piece takes about a millisecond. */
enum {
    CHAINS = 16, /* independent ones, to keep a core's arithmetic units busy */
    PIECE_ROUNDS = 200000,
    LINE_BYTES = 64,
    PIECE_BYTES = 4 << 20,
    MOST_PIECES = 32, /* in a thread's memory: 128 MB is well above any CPU's share of a cache */
};

struct progress {
    double pieces, at; /* when the last of them ended */
};

struct thread {
    struct load *load;
    pthread_t id;
    pthread_mutex_t lock; /* of now */
    struct progress now, before;
    unsigned char *memory; /* NULL for arithmetic */
    double sum;            /* keeps the arithmetic from being optimised away */
};

struct load {
    enum load_kind kind;
    size_t pieces; /* in each thread's memory */
    sem_t working;
    atomic_bool stopping;
    int count;
    struct thread threads[];
};

const char *load_name(enum load_kind kind)
{
    static const char *const names[LOAD_KINDS] = {"compute", "memory", "serial", "command"};
    return names[kind];
}

static double compute(double seed)
{
    double chains[CHAINS], sum = 0;
    for (int i = 0; i < CHAINS; i++)
        chains[i] = seed + i;
    for (int round = 0; round < PIECE_ROUNDS; round++)
#pragma GCC unroll 16
        for (int i = 0; i < CHAINS; i++)
            chains[i] = chains[i] * -0.999999 + 1.1;
    for (int i = 0; i < CHAINS; i++)
        sum += chains[i];
    return sum / CHAINS;
}

/* One byte of each cache line, so that the CPU does little but wait for memory. */
static void walk(volatile unsigned char *piece)
{
    for (size_t at = 0; at < PIECE_BYTES; at += LINE_BYTES)
        piece[at]++;
}

static void note_progress(struct thread *thread, size_t pieces)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_RAW, &now);
    pthread_mutex_lock(&thread->lock);
    thread->now = (struct progress){(double)pieces, (double)now.tv_sec + (double)now.tv_nsec / 1e9};
    pthread_mutex_unlock(&thread->lock);
}

/* The thread is the first to touch its memory, so the kernel puts that near its CPU. */
static void *work(void *context)
{
    struct thread *thread = context;
    struct load *load = thread->load;
    pthread_setname_np(pthread_self(), load_name(load->kind));
    if (thread->memory)
        memset(thread->memory, 1, load->pieces * PIECE_BYTES);
    note_progress(thread, 0);
    thread->before = thread->now;
    sem_post(&load->working);
    for (size_t done = 0; !load->stopping; note_progress(thread, ++done)) {
        if (thread->memory)
            walk(thread->memory + done % load->pieces * PIECE_BYTES);
        else
            thread->sum = compute(thread->sum);
    }
    return NULL;
}

/* All threads together take at most a quarter of the node's memory. */
static size_t pieces_for(int threads)
{
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return (size_t)fmax(1, fmin(MOST_PIECES, bytes / 4 / threads / PIECE_BYTES));
}

/* Returns 0 or an error number. */
static int start_thread(struct load *load, int cpu)
{
    struct thread *thread = &load->threads[load->count];
    *thread = (struct thread){.load = load, .lock = PTHREAD_MUTEX_INITIALIZER};
    if (load->kind == LOAD_MEMORY && !(thread->memory = malloc(load->pieces * PIECE_BYTES)))
        return ENOMEM;
    cpu_set_t own;
    pthread_attr_t attributes;
    CPU_ZERO(&own);
    CPU_SET(cpu, &own);
    pthread_attr_init(&attributes);
    int cause = pthread_attr_setaffinity_np(&attributes, sizeof own, &own);
    if (!cause)
        cause = pthread_create(&thread->id, &attributes, work, thread);
    pthread_attr_destroy(&attributes);
    if (cause)
        free(thread->memory);
    else
        load->count++;
    return cause;
}

struct load *load_start(enum load_kind kind, const cpu_set_t *cpus, struct coast_error *error)
{
    struct load *load = calloc(1, sizeof *load + (size_t)CPU_COUNT(cpus) * sizeof *load->threads);
    if (!load) {
        coast_fail(error, "out of memory");
        return NULL;
    }
    load->kind = kind;
    load->pieces = pieces_for(CPU_COUNT(cpus));
    sem_init(&load->working, 0, 0);
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        int cause = CPU_ISSET(cpu, cpus) ? start_thread(load, cpu) : 0;
        if (cause) {
            coast_fail(error, "cannot start a thread on CPU %d: %s", cpu, strerror(cause));
            load_stop(load);
            return NULL;
        }
    }
    for (int waiting = load->count; waiting > 0;)
        waiting -= sem_wait(&load->working) == 0;
    return load;
}

struct load_pace load_pace(struct load *load)
{
    struct load_pace pace = {.slowest = INFINITY};
    for (struct thread *thread = load->threads; thread < load->threads + load->count; thread++) {
        pthread_mutex_lock(&thread->lock);
        struct progress now = thread->now;
        pthread_mutex_unlock(&thread->lock);
        double pieces = now.pieces - thread->before.pieces;
        double own = pieces > 0 ? pieces / (now.at - thread->before.at) : 0;
        pace.mean += own / load->count;
        pace.slowest = fmin(pace.slowest, own);
        thread->before = now;
    }
    return pace;
}

void load_stop(struct load *load)
{
    if (!load)
        return;
    load->stopping = true;
    for (int i = 0; i < load->count; i++) {
        pthread_join(load->threads[i].id, NULL);
        free(load->threads[i].memory);
    }
    sem_destroy(&load->working);
    free(load);
}
