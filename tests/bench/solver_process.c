#include "tests/bench/solver_process.h"

#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static void write_set(const struct coast_assign_problem *problem, int set, FILE *out)
{
    for (int i = problem->set_starts[set]; i < problem->set_starts[set + 1]; i++)
        fprintf(out, i > problem->set_starts[set] ? ", %d" : "[%d", problem->members[i]);
    putc(']', out);
}

static void write_problem(const struct coast_assign_problem *problem, bool list_sets, FILE *out)
{
    fprintf(out, "{\"alpha\": %g, \"deadline\": %g, \"processors\": %d, \"sets\": [",
            problem->alpha, problem->deadline, problem->processor_count);
    for (int s = 0; list_sets && s < problem->set_count; s++) {
        fputs(s ? ", " : "", out);
        write_set(problem, s, out);
    }
    fputs("], \"jobs\": [", out);
    for (int j = 0; j < problem->job_count; j++) {
        fprintf(out, "%s{\"work\": %.0f, ", j ? ", " : "", problem->jobs[j].work);
        fprintf(out, list_sets ? "\"set\": %d" : "\"eligible\": ", problem->jobs[j].set);
        if (!list_sets)
            write_set(problem, problem->jobs[j].set, out);
        putc('}', out);
    }
    fputs("]}\n", out);
}

/* A child's peak starts from its parent's size, so the problem is made only after the fork. */
double process_peak_megabytes(const char *scoast, struct instance_shape shape, uint64_t seed)
{
    int ends[2], status;
    malloc_trim(0);
    pid_t child = pipe(ends) == 0 ? fork() : -1;
    if (child == 0) {
        close(ends[1]);
        if (dup2(ends[0], STDIN_FILENO) >= 0 && freopen("/dev/null", "w", stdout))
            execl(scoast, scoast, "solve", "--json", "-", (char *)NULL);
        _exit(127);
    }
    FILE *input = child > 0 ? fdopen(ends[1], "w") : NULL;
    if (!input)
        abort();
    close(ends[0]);
    struct instance *instance = instance_create(shape, &seed);
    write_problem(&instance->problem, shape.sets > 0, input);
    fclose(input);
    instance_destroy(instance);
    struct rusage usage;
    if (wait4(child, &status, 0, &usage) != child || status != 0)
        abort();
    return (double)usage.ru_maxrss * 1024 / 1e6;
}
