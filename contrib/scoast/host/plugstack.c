/* Reads the bytes as Slurm does, without decoding them: a line that Slurm would not understand must
 * not count. */
#include "contrib/scoast/host/plugstack.h"

#include "solver/config/names.h"

#include <glob.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
    MOST_FILES = 1024
};

/* Adds the files that pattern matches to those still to be read. The table holds each only once. */
static void include(struct coast_names *files, const char *from, const char *pattern)
{
    char full[2 * PATH_MAX];
    const char *slash = strrchr(from, '/');
    int directory = *pattern == '/' || !slash ? 0 : (int)(slash + 1 - from);
    snprintf(full, sizeof full, "%.*s%s", directory, from, pattern);
    glob_t matches = {0};
    glob(full, 0, NULL, &matches);
    for (size_t i = 0; i < matches.gl_pathc && files->count < MOST_FILES; i++)
        coast_names_add(files, matches.gl_pathv[i]);
    globfree(&matches);
}

static void take_options(char **rest, struct plugstack_entry *entry)
{
    for (const char *word; (word = strtok_r(NULL, " \t\n", rest));) {
        const char *fault = coast_node_options_take(&entry->options, word);
        if (fault && !entry->fault) {
            entry->fault = fault;
            snprintf(entry->bad_word, sizeof entry->bad_word, "%s", word);
        }
    }
}

static bool search_line(char *line, const char *path, struct coast_names *files,
                        struct plugstack_entry *entry)
{
    char *rest;
    line[strcspn(line, "#")] = '\0';
    const char *kind = strtok_r(line, " \t\n", &rest), *plugin = strtok_r(NULL, " \t\n", &rest);
    if (!kind || !plugin)
        return false;
    if (strcmp(kind, "include") == 0)
        include(files, path, plugin);
    entry->required = strcmp(kind, "required") == 0;
    if ((!entry->required && strcmp(kind, "optional") != 0) || !strstr(plugin, "spank_coast"))
        return false;
    snprintf(entry->plugin, sizeof entry->plugin, "%s", plugin);
    snprintf(entry->file, sizeof entry->file, "%s", path);
    take_options(&rest, entry);
    return true;
}

static bool search_file(const char *path, struct coast_names *files, struct plugstack_entry *entry)
{
    struct stat about;
    FILE *file = stat(path, &about) == 0 && S_ISREG(about.st_mode) ? fopen(path, "re") : NULL;
    if (!file)
        return false;
    char line[4096];
    bool found = false;
    while (!found && fgets(line, sizeof line, file))
        found = search_line(line, path, files, entry);
    fclose(file);
    return found;
}

bool plugstack_find(const char *path, struct plugstack_entry *entry)
{
    struct coast_names files = {0};
    bool found = false;
    coast_names_add(&files, path);
    for (int i = 0; i < files.count && !found; i++)
        found = search_file(files.names[i], &files, entry);
    coast_names_clear(&files);
    return found;
}
