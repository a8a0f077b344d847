/* emulator HARDWARE.CONF DIRECTORY: serves DIRECTORY/NODE/FILE (meter, counters, switches) and
 * DIRECTORY/NODE/cpuN/FILE (cpufreq). It is a file system so that, as in sysfs, a write takes
 * effect or is refused before it returns. It also serves the GPUs' driver, if there is a file to
 * mount that on. */
#define FUSE_USE_VERSION 31

#include "contrib/sandbox/emulator/files.h"
#include "contrib/sandbox/emulator/gpu_driver.h"
#include "contrib/sandbox/emulator/load.h"

#include <errno.h>
#include <fuse3/fuse.h>
#include <limits.h>
#include <linux/perf_event.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    SCAN_MICROSECONDS = 100000,
    FILE_BYTES = 4096,
};

/* What a path names. No node is the root; an empty file is a node's or a policy's directory. */
struct place {
    struct machine_room *room;
    struct node *node;
    struct cpufreq *policy;
    const char *file;
};

/* If *path starts with the component name, steps past it. */
static bool enter(const char **path, const char *name)
{
    size_t length = strlen(name);

    if (strncmp(*path, name, length) != 0 || ((*path)[length] && (*path)[length] != '/'))
        return false;
    *path += length + ((*path)[length] == '/');
    return true;
}

static const char *cpu_name(int cpu)
{
    static const char *const names[NODE_CPUS] = {"cpu0", "cpu1"};

    return names[cpu];
}

static struct place locate(const char *path)
{
    struct place place = {.room = fuse_get_context()->private_data, .file = path + 1};

    for (size_t i = 0; i < place.room->count && !place.node; i++)
        if (enter(&place.file, place.room->nodes[i].name))
            place.node = &place.room->nodes[i];
    for (int cpu = 0; place.node && cpu < NODE_CPUS && !place.policy; cpu++)
        if (place.node->cpus[cpu].driver != CPUFREQ_NONE && enter(&place.file, cpu_name(cpu)))
            place.policy = &place.node->cpus[cpu];
    return place;
}

static bool show(const struct place *place, char text[FILE_BYTES])
{
    if (!place->node)
        return false;
    pthread_mutex_lock(&place->room->lock);
    node_meter(place->node);
    bool exists = place->policy ? cpufreq_show(place->policy, place->file, text, FILE_BYTES)
                                : files_show(place->node, place->file, text, FILE_BYTES);
    pthread_mutex_unlock(&place->room->lock);
    return exists;
}

static int mode_of(const struct place *place)
{
    if (place->policy)
        return cpufreq_is_writable(place->file) ? 0644 : 0444;
    return files_mode(place->file);
}

/* What follows the place's directory in the name of the node's index-th file; NULL if that file
 * lies elsewhere, or this node lacks it. */
static const char *name_within(const struct place *place, size_t index)
{
    struct place file = *place;
    const char *rest = file.file = files_name(index);
    char text[FILE_BYTES];

    return (!*place->file || enter(&rest, place->file)) && *rest && show(&file, text) ? rest : NULL;
}

static bool is_directory(const struct place *place)
{
    for (size_t i = 0; *place->file && !place->policy && files_name(i); i++)
        if (name_within(place, i))
            return true;
    return !*place->file;
}

/* Two files keep something for each opener: "activity", where a program says what it is doing for
 * as long as it has the file open, and "pmu", which stands in for a group of perf events. */
static bool is_node_file(const struct place *place, const char *file)
{
    return place->node && !place->policy && strcmp(place->file, file) == 0;
}

static void *opened(const struct fuse_file_info *info)
{
    return (void *)(uintptr_t)info->fh; // NOLINT(performance-no-int-to-ptr)
}

static int on_getattr(const char *path, struct stat *status, struct fuse_file_info *info)
{
    struct place place = locate(path);
    char text[FILE_BYTES];

    (void)info;
    if (is_directory(&place))
        *status = (struct stat){.st_mode = S_IFDIR | 0755, .st_nlink = 2};
    else if (is_node_file(&place, "activity") || is_node_file(&place, "pmu"))
        *status = (struct stat){.st_mode = S_IFREG | (is_node_file(&place, "pmu") ? 0600 : 0222),
                                .st_nlink = 1};
    else if (show(&place, text))
        *status =
            (struct stat){.st_mode = S_IFREG | mode_of(&place), .st_nlink = 1, .st_size = 4096};
    else
        return -ENOENT;
    return 0;
}

/* The files of one directory stand together, so a name that repeats follows itself. */
static void list_node_files(const struct place *place, void *list, fuse_fill_dir_t add)
{
    char name[NAME_MAX] = "";

    for (size_t i = 0; files_name(i); i++) {
        const char *rest = name_within(place, i);

        if (!rest || (name[0] && enter(&rest, name)))
            continue;
        snprintf(name, sizeof(name), "%.*s", (int)strcspn(rest, "/"), rest);
        add(list, name, NULL, 0, 0);
    }
}

static int on_readdir(const char *path, void *list, fuse_fill_dir_t add, off_t offset,
                      struct fuse_file_info *info, enum fuse_readdir_flags flags)
{
    struct place place = locate(path);
    bool is_node = place.node && !place.policy && !*place.file;
    char text[FILE_BYTES];

    (void)offset, (void)info, (void)flags;
    for (size_t i = 0; !place.node && i < place.room->count; i++)
        add(list, place.room->nodes[i].name, NULL, 0, 0);
    for (int cpu = 0; is_node && cpu < NODE_CPUS; cpu++)
        if (place.node->cpus[cpu].driver != CPUFREQ_NONE)
            add(list, cpu_name(cpu), NULL, 0, 0);
    if (place.node && !place.policy)
        list_node_files(&place, list, add);
    for (size_t i = 0; place.policy && (place.file = cpufreq_file_name(i)); i++)
        if (show(&place, text))
            add(list, place.file, NULL, 0, 0);
    return 0;
}

static int on_open(const char *path, struct fuse_file_info *info)
{
    struct place place = locate(path);

    info->direct_io = 1;
    if (is_node_file(&place, "activity") || is_node_file(&place, "pmu")) {
        info->fh = (uintptr_t)calloc(1, is_node_file(&place, "pmu") ? sizeof(struct pmu_group)
                                                                    : sizeof(struct program));
        return info->fh ? 0 : -ENOMEM;
    }
    return (info->flags & O_ACCMODE) == O_RDONLY || (mode_of(&place) & S_IWUSR) ? 0 : -EACCES;
}

static int on_ioctl(const char *path, int request, void *argument, struct fuse_file_info *info,
                    unsigned flags, void *data)
{
    struct place place = locate(path);

    (void)argument, (void)flags, (void)data;
    if (!is_node_file(&place, "pmu") || request != PERF_EVENT_IOC_ENABLE)
        return -ENOTTY;
    pthread_mutex_lock(&place.room->lock);
    node_meter(place.node);
    pmu_enable_group(&place.node->pmu, opened(info));
    pthread_mutex_unlock(&place.room->lock);
    return 0;
}

static int on_release(const char *path, struct fuse_file_info *info)
{
    struct place place = locate(path);

    if (is_node_file(&place, "activity")) {
        pthread_mutex_lock(&place.room->lock);
        node_meter(place.node);
        pmu_end_program(&place.node->pmu, opened(info));
        pthread_mutex_unlock(&place.room->lock);
    }
    free(opened(info));
    return 0;
}

/* A file is read whole or not at all, so that a reader never joins parts of two values. */
static int on_read(const char *path, char *buffer, size_t size, off_t offset,
                   struct fuse_file_info *info)
{
    struct place place = locate(path);
    char text[FILE_BYTES];

    if (is_node_file(&place, "pmu")) {
        pthread_mutex_lock(&place.room->lock);
        node_meter(place.node);
        size = pmu_read_group(&place.node->pmu, opened(info), buffer, size);
        pthread_mutex_unlock(&place.room->lock);
        return (int)size;
    }
    if (offset > 0 || !show(&place, text))
        return 0;
    size = strnlen(text, size);
    memcpy(buffer, text, size);
    return (int)size;
}

static bool store(const struct place *place, void *state, char *value)
{
    if (place->policy)
        return place->node->locked || cpufreq_store(place->policy, place->file, value);
    if (is_node_file(place, "activity"))
        return pmu_set_activity(&place->node->pmu, state, value);
    if (is_node_file(place, "pmu"))
        return pmu_add_event(&place->node->pmu, state, value);
    return node_store(place->node, place->file, value);
}

static int on_write(const char *path, const char *buffer, size_t size, off_t offset,
                    struct fuse_file_info *info)
{
    struct place place = locate(path);
    char value[FILE_BYTES];

    (void)offset;
    if (!place.node || size >= sizeof(value))
        return -EINVAL;
    memcpy(value, buffer, size);
    value[size] = '\0';
    value[strcspn(value, "\n")] = '\0';
    if (place.policy && place.node->write_millis > 0)
        usleep((useconds_t)(place.node->write_millis * 1000));

    pthread_mutex_lock(&place.room->lock);
    node_meter(place.node);
    bool taken = store(&place, opened(info), value);
    gpu_driver_release_calls();
    pthread_mutex_unlock(&place.room->lock);
    return taken ? (int)size : -EINVAL;
}

static void *follow_load(void *argument)
{
    struct machine_room *room = argument;
    unsigned busy[MAX_NODES];

    for (;; usleep(SCAN_MICROSECONDS)) {
        load_scan(room->nodes, room->count, busy);
        pthread_mutex_lock(&room->lock);
        for (size_t i = 0; i < room->count; i++) {
            node_meter(&room->nodes[i]);
            for (int cpu = 0; cpu < NODE_CPUS; cpu++)
                room->nodes[i].has_task[cpu] = busy[i] & (1U << cpu);
        }
        pthread_mutex_unlock(&room->lock);
    }
    return NULL;
}

static bool read_hardware(struct machine_room *room, const char *path)
{
    FILE *file = fopen(path, "r");
    const char *wrong = NULL;
    char line[512];

    if (!file) {
        perror(path);
        return false;
    }
    for (int number = 1; !wrong && fgets(line, sizeof(line), file); number++) {
        if (line[0] == '#' || line[0] == '\n')
            continue;
        wrong = room->count < MAX_NODES ? node_parse(&room->nodes[room->count++], line)
                                        : "one node too many";
        if (wrong)
            fprintf(stderr, "%s:%d: cannot take %s\n", path, number, wrong);
    }
    fclose(file);
    return !wrong;
}

int main(int argc, char **argv)
{
    static const struct fuse_operations operations = {.getattr = on_getattr,
                                                      .readdir = on_readdir,
                                                      .open = on_open,
                                                      .ioctl = on_ioctl,
                                                      .release = on_release,
                                                      .read = on_read,
                                                      .write = on_write};
    static struct machine_room room = {.lock = PTHREAD_MUTEX_INITIALIZER};
    pthread_t thread;

    if (argc != 3) {
        fputs("usage: emulator HARDWARE.CONF DIRECTORY\n", stderr);
        return 2;
    }
    if (!read_hardware(&room, argv[1]) || pthread_create(&thread, NULL, follow_load, &room) != 0)
        return 1;
    if (access(GPU_DRIVER, F_OK) == 0 && !gpu_driver_start(&room))
        return 1;

    char *options[] = {argv[0], "-f", "-s", "-oallow_other,default_permissions", argv[2], NULL};

    return fuse_main(5, options, &operations, &room);
}
