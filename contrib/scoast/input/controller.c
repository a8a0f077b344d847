#include "contrib/scoast/input/controller.h"

#include "coast_config.h"

#include <stdlib.h>
#include <unistd.h>

const char *scoast_controller_conf(void)
{
    return access(scoast_slurmconf_path(), R_OK) == 0 ? scoast_slurmconf_path() : NULL;
}

bool scoast_controller_known(void)
{
    const char *server = getenv("SLURM_CONF_SERVER");
    return scoast_controller_conf() || (server && *server);
}

#ifdef HAVE_LIBSLURM

#include "contrib/scoast/host/child.h"

#include <slurm/slurm.h>
#include <stdio.h>
#include <string.h>

enum {
    ANSWER_SECONDS = 15
};

/* scontrol's text changes less between releases than the structures behind it. The child ends
 * right after, so it frees nothing. */
static int print_cluster(const void *context)
{
    slurm_conf_t *conf;
    node_info_msg_t *nodes;
    partition_info_msg_t *partitions;
    slurm_init(context);
    if (slurm_load_ctl_conf(0, &conf) != SLURM_SUCCESS ||
        slurm_load_node(0, &nodes, SHOW_ALL) != SLURM_SUCCESS ||
        slurm_load_partitions(0, &partitions, SHOW_ALL) != SLURM_SUCCESS) {
        slurm_perror("scoast: libslurm");
        return 1;
    }
    slurm_print_ctl_conf(stdout, conf);
    for (uint32_t i = 0; i < nodes->record_count; i++)
        if (nodes->node_array[i].name && *nodes->node_array[i].name)
            slurm_print_node_table(stdout, &nodes->node_array[i], 1);
    for (uint32_t i = 0; i < partitions->record_count; i++)
        slurm_print_partition_info(stdout, &partitions->partition_array[i], 1);
    return fflush(stdout) != 0;
}

struct scoast_slurmconf *scoast_controller_load(struct coast_error *error)
{
    struct child child;
    if (!scoast_controller_known()) {
        coast_fail(error,
                   "cannot read %s, which names the controller; set SLURM_CONF, or on a configless "
                   "site SLURM_CONF_SERVER",
                   scoast_slurmconf_path());
        return NULL;
    }
    if (child_start(&child, print_cluster, scoast_controller_conf(), error) < 0)
        return NULL;
    char *output = child_collect(&child, ANSWER_SECONDS);
    if (!output) {
        coast_fail(error, "no controller answers");
        return NULL;
    }
    struct coast_text *text = coast_text_from_memory(output, strlen(output), "controller", error);
    struct scoast_slurmconf *cluster = text ? scoast_slurmconf_read(text, error) : NULL;
    coast_text_close(text);
    free(output);
    if (cluster) {
        cluster->origin = SCOAST_FROM_CONTROLLER;
        cluster->path = scoast_slurmconf_path();
    }
    return cluster;
}

#else

struct scoast_slurmconf *scoast_controller_load(struct coast_error *error)
{
    coast_fail(error, "this scoast was built without libslurm, so it reads only files");
    return NULL;
}

#endif
