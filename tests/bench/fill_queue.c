/* fill_queue SEED RUNNING PENDING: loads a test controller much faster than sbatch could.
 *
 * Makes RUNNING allocations of a whole node each, which need no slurmd, then submits PENDING batch
 * jobs. The seed fixes the mix; tests/bench/controller defines the features that it names. */
#include <slurm/slurm.h>
#include <slurm/slurm_errno.h>

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    NODE_GROUPS = 10
};

static unsigned draw(unsigned short seed[3], unsigned choices)
{
    return nrand48(seed) % choices;
}

static job_desc_msg_t whole_node_request(unsigned short seed[3])
{
    job_desc_msg_t request;
    slurm_init_job_desc_msg(&request);
    request.user_id = getuid();
    request.group_id = getgid();
    request.work_dir = "/tmp";
    request.min_nodes = request.max_nodes = 1;
    request.shared = JOB_SHARED_NONE;
    request.time_limit = 30 * (1 + draw(seed, 16));
    return request;
}

static int allocate(unsigned short seed[3])
{
    job_desc_msg_t request = whole_node_request(seed);
    resource_allocation_response_msg_t *response = NULL;
    request.name = "running";
    request.partition = "plain";
    request.immediate = 1;
    int status = slurm_allocate_resources(&request, &response);
    slurm_free_resource_allocation_response_msg(response);
    return status;
}

/* Six in ten take one node, three a part of one, and one several. Three in four have a constraint.
 */
static int submit(unsigned short seed[3])
{
    job_desc_msg_t request = whole_node_request(seed);
    char *environment[] = {"PATH=/usr/bin", NULL};
    char name[32], features[32];
    snprintf(name, sizeof name, "program%u", draw(seed, 200));
    request.name = name;
    request.script = "#!/bin/sh\n";
    request.environment = environment;
    request.env_size = 1;

    unsigned size = draw(seed, 10);
    if (size == 0)
        request.min_nodes = request.max_nodes = 2 << draw(seed, 3);
    if (size >= 7) {
        request.shared = NO_VAL16;
        request.min_cpus = request.pn_min_cpus = request.cpus_per_task = 1 << draw(seed, 5);
    }

    unsigned constraint = draw(seed, 4), group = draw(seed, NODE_GROUPS);
    if (constraint == 1)
        snprintf(features, sizeof features, "type%u", group % 2);
    else if (constraint == 2)
        snprintf(features, sizeof features, "group%u", group);
    else
        snprintf(features, sizeof features, "group%u|group%u", group, draw(seed, NODE_GROUPS));
    request.features = constraint ? features : NULL;

    submit_response_msg_t *response = NULL;
    int status = slurm_submit_batch_job(&request, &response);
    slurm_free_submit_response_response_msg(response);
    return status;
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        fputs("usage: fill_queue SEED RUNNING PENDING\n", stderr);
        return 2;
    }
    slurm_init(NULL);
    unsigned short seed[3] = {1, 2, strtol(argv[1], NULL, 10)};
    long running = strtol(argv[2], NULL, 10), pending = strtol(argv[3], NULL, 10);
    for (long i = 0; i < running + pending; i++) {
        if ((i < running ? allocate(seed) : submit(seed)) != SLURM_SUCCESS) {
            slurm_perror("fill_queue");
            return 1;
        }
    }
    return 0;
}
