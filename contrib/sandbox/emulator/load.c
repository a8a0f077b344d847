/* A task is a child of slurmstepd, other than the placeholder of an extern step. Its node is
 * where /sys/node points in its mount namespace. */
#include "contrib/sandbox/emulator/load.h"

#include <dirent.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool read_proc(long pid, const char *file, char *text, size_t size)
{
    char path[64];

    snprintf(path, sizeof(path), "/proc/%ld/%s", pid, file);
    int fd = open(path, O_RDONLY);
    if (fd < 0)
        return false;
    ssize_t length = read(fd, text, size - 1);
    close(fd);
    text[length > 0 ? length : 0] = '\0';
    return length > 0;
}

static bool is_task(long pid)
{
    char text[128];

    /* "PID (COMMAND) STATE PARENT ..." */
    if (!read_proc(pid, "stat", text, sizeof(text)) || strstr(text, "(slurmstepd)"))
        return false;
    const char *fields = strrchr(text, ')');
    if (!fields || strlen(fields) < 5 || fields[2] == 'T' || fields[2] == 'Z')
        return false;
    long parent = strtol(fields + 4, NULL, 10);

    return parent > 1 && read_proc(parent, "cmdline", text, sizeof(text)) &&
           strstr(text, "slurmstepd") && !strstr(text, ".extern");
}

static void mark_task(long pid, const struct node *nodes, size_t count, unsigned *busy)
{
    char path[64];
    char target[64] = "";
    cpu_set_t cpus;

    snprintf(path, sizeof(path), "/proc/%ld/root/sys/node", pid);
    if (readlink(path, target, sizeof(target) - 1) < 0 ||
        sched_getaffinity((pid_t)pid, sizeof(cpus), &cpus) < 0)
        return;
    for (size_t i = 0; i < count; i++)
        for (int cpu = 0; cpu < NODE_CPUS; cpu++)
            if (CPU_ISSET(cpu, &cpus) && strcmp(nodes[i].name, basename(target)) == 0)
                busy[i] |= 1U << cpu;
}

void load_scan(const struct node *nodes, size_t count, unsigned *busy)
{
    DIR *proc = opendir("/proc");

    memset(busy, 0, count * sizeof(*busy));
    if (!proc)
        return;
    for (const struct dirent *entry; (entry = readdir(proc));) {
        long pid = strtol(entry->d_name, NULL, 10);

        if (pid > 1 && is_task(pid))
            mark_task(pid, nodes, count, busy);
    }
    closedir(proc);
}
