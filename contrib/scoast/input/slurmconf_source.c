/* Where a cluster's description comes from, and the coast.conf that goes with it. */
#include "contrib/scoast/input/controller.h"
#include "contrib/scoast/input/open.h"
#include "contrib/scoast/input/slurmconf_load.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_FILES = 8
};

struct scoast_slurmconf *scoast_slurmconf_read(struct coast_text *text, struct coast_error *error)
{
    struct scoast_peek file;
    if (scoast_peek(text, false, &file, error) < 0)
        return NULL;
    struct scoast_slurmconf *conf = slurmconf_read_files(&file, 1, error);
    coast_text_close(file.text);
    return conf;
}

static struct scoast_slurmconf *load_files(const char *paths, struct coast_error *error)
{
    struct scoast_peek files[MAX_FILES];
    const char *separator = access(paths, F_OK) == 0 ? "" : ",";
    char *list = strdup(paths);
    int count = 0;
    int status = list ? 0 : coast_fail(error, "out of memory");
    for (char *rest = list; rest && status == 0; count += status == 0) {
        struct coast_text *text = NULL;
        if (count == MAX_FILES)
            coast_fail(error, "%s: past the limit of %d files", paths, MAX_FILES);
        else
            text = scoast_open(strsep(&rest, separator), error);
        status = text ? scoast_peek(text, true, &files[count], error) : -1;
    }
    struct scoast_slurmconf *conf = status == 0 ? slurmconf_read_files(files, count, error) : NULL;
    while (count--)
        coast_text_close(files[count].text);
    free(list);
    return conf;
}

/* Only the controller knows dynamic nodes. If it does not answer, the file is all there is. */
static struct scoast_slurmconf *load_own(struct coast_error *error)
{
    if (!scoast_controller_conf() && scoast_controller_known())
        return scoast_controller_load(error);
    struct scoast_slurmconf *file = load_files(scoast_slurmconf_path(), error);
    struct scoast_slurmconf *live = file && file->dynamic && file->origin == SCOAST_FROM_CONF
                                        ? scoast_controller_load(NULL)
                                        : NULL;
    if (!live || !live->node_count) {
        scoast_slurmconf_destroy(live);
        return file;
    }
    scoast_slurmconf_destroy(file);
    return live;
}

struct scoast_slurmconf *scoast_slurmconf_load(const char *source, struct coast_error *error)
{
    if (!source)
        return load_own(error);
    if (strcmp(source, "live") == 0 && access(source, F_OK) != 0)
        return scoast_controller_load(error);
    return load_files(source, error);
}

void scoast_slurmconf_print_notes(const struct scoast_slurmconf *conf, FILE *out)
{
    const char *name = conf->origin == SCOAST_FROM_CONTROLLER ? "the controller" : conf->path;
    int down = 0;
    for (int i = 0; i < conf->node_count && conf->origin != SCOAST_FROM_CONF; i++)
        down += conf->nodes[i].unavailable;
    if (down)
        fprintf(out, "scoast: %s: %d of %d nodes are down or drained, and take no jobs\n", name,
                down, conf->node_count);
    if (conf->dynamic && conf->origin == SCOAST_FROM_CONF)
        fprintf(out,
                "scoast: %s: its dynamic nodes are missing; give --slurm-conf live, or add the "
                "output of scontrol show nodes\n",
                name);
    if (conf->unlisted)
        fprintf(out, "scoast: %s: partitions name nodes that are not listed, such as %s\n", name,
                coast_excerpt(conf->unlisted).text);
    if (conf->lacks_partitions)
        fprintf(
            out,
            "scoast: %s: partitions are taken from the nodes, with no limits; add the output of "
            "scontrol show partitions\n",
            name);
    if (conf->lacks_settings)
        fprintf(out,
                "scoast: %s: jobs are taken to share nodes by cores and memory; add the output of "
                "scontrol show config for the site's settings\n",
                name);
}

struct coast_conf *scoast_coastconf_load(const char *path, const struct scoast_slurmconf *slurm,
                                         struct coast_error *error)
{
    char *beside = coast_conf_path(slurm ? slurm->path : scoast_slurmconf_path());
    if (!beside) {
        coast_fail(error, "out of memory");
        return NULL;
    }
    struct coast_text *text = scoast_open(path ? path : beside, error);
    struct scoast_peek file;
    free(beside);
    if (!text && !path) {
        struct coast_error cause = *error;
        coast_fail(error, "%s; name a coast.conf with --conf", cause.text);
    }
    if (!text || scoast_peek(text, true, &file, error) < 0)
        return NULL;
    struct coast_conf *conf = coast_conf_read(
        file.text, slurm ? scoast_slurmconf_get(slurm, "ClusterName") : NULL, error);
    if (!conf)
        scoast_refuse(&file, 1U << SCOAST_FORM_OTHER, "a coast.conf", error);
    coast_text_close(file.text);
    return conf;
}
