/* A note is the file NODE.MINOR, with one line: the version, the ceiling, the site's ceiling, when
 * it is due, whether it is by an order, the UUID, and the fault if there is one. */
#include "solver/hardware/gpu_note.h"

#include "solver/hardware/sys.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    NOTE_VERSION = 1
};

static const char *path_of(const char *directory, const char *node, unsigned minor,
                           const char *suffix, char path[PATH_MAX])
{
    snprintf(path, PATH_MAX, "%s/%s.%u%s", directory, node, minor, suffix);
    return path;
}

bool coast_gpu_note_write(const char *directory, const struct coast_gpu_note *note)
{
    char draft[PATH_MAX];
    char path[PATH_MAX];

    if (mkdir(directory, 0755) == 0)
        chmod(directory, 0755); /* whatever the umask is */

    int fd = open(path_of(directory, note->node, note->minor, ".new", draft),
                  O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);

    if (fd < 0)
        return false;

    bool written = fchmod(fd, 0644) == 0 &&
                   dprintf(fd, "%d %u %u %" PRId64 " %d %s %s\n", NOTE_VERSION, note->khz,
                           note->site_khz, note->due, note->by_order, note->uuid, note->fault) > 0;

    return close(fd) == 0 && written &&
           rename(draft, path_of(directory, note->node, note->minor, "", path)) == 0;
}

void coast_gpu_note_remove(const char *directory, const char *node, unsigned minor)
{
    char path[PATH_MAX];

    unlink(path_of(directory, node, minor, "", path));
}

static bool take_number(char **text, int64_t most, int64_t *number)
{
    const char *word = strsep(text, " ");
    char *end = NULL;

    *number = word ? strtoll(word, &end, 10) : -1;
    return *number >= 0 && *number <= most && end != word && !*end && *text;
}

static void parse(char *text, struct coast_gpu_note *note)
{
    int64_t version, khz, site_khz, due, by_order;

    if (!take_number(&text, INT32_MAX, &version) || !take_number(&text, INT32_MAX, &khz) ||
        !take_number(&text, INT32_MAX, &site_khz) || !take_number(&text, INT64_MAX, &due) ||
        !take_number(&text, 1, &by_order))
        return;
    note->khz = (uint32_t)khz;
    note->site_khz = (uint32_t)site_khz;
    note->due = due;
    note->by_order = by_order;
    snprintf(note->uuid, sizeof note->uuid, "%s", strsep(&text, " "));
    snprintf(note->fault, sizeof note->fault, "%s", text ? text : "");
}

bool coast_gpu_note_read(const char *directory, const char *node, unsigned minor,
                         struct coast_gpu_note *note)
{
    char path[PATH_MAX];
    char text[512];
    FILE *file = fopen(path_of(directory, node, minor, "", path), "re");

    if (!file)
        return false;
    *note = (struct coast_gpu_note){.minor = minor};
    snprintf(note->node, sizeof note->node, "%s", node);
    if (fgets(text, sizeof text, file)) {
        text[strcspn(text, "\n")] = '\0';
        parse(text, note);
    }
    fclose(file);
    return true;
}

int coast_gpu_notes_read(const char *directory, const char *node, struct coast_gpu_note *notes,
                         int room)
{
    DIR *files = opendir(directory);
    int count = 0;

    if (!files)
        return 0;
    for (const struct dirent *entry; count < room && (entry = readdir(files));) {
        char name[sizeof entry->d_name];
        char *dot = strrchr(memcpy(name, entry->d_name, strlen(entry->d_name) + 1), '.');

        if (!dot || !dot[1] || dot[1 + strspn(dot + 1, "0123456789")])
            continue;
        *dot = '\0';
        if (!node || strcmp(name, node) == 0)
            count += coast_gpu_note_read(directory, name, (unsigned)strtoul(dot + 1, NULL, 10),
                                         &notes[count]);
    }
    closedir(files);
    return count;
}

const char *coast_gpu_note_trouble(const struct coast_gpu_note *note)
{
    if (note->fault[0])
        return note->fault;
    return coast_sys_seconds() * 1000 > (double)note->due
               ? "the driver hangs, or coast-gpu does not run"
               : NULL;
}
