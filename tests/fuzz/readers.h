/* Gives any bytes to every reader, and aborts if one breaks its contract. */
#ifndef COAST_TESTS_FUZZ_READERS_H
#define COAST_TESTS_FUZZ_READERS_H

#include "contrib/scoast/input/cluster.h"
#include "contrib/scoast/input/open.h"
#include "contrib/scoast/input/size.h"
#include "contrib/scoast/input/timestamp.h"
#include "solver/config/hostlist.h"
#include "solver/csv/csv.h"
#include "solver/place/check.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char fuzz_site[] = "SelectType=select/cons_tres\n"
                                "NodeName=n[1-2] CPUs=8 RealMemory=32000 Feature=amd,ib\n"
                                "NodeName=n[3-70] CPUs=4 Feature=intel,ib Gres=gpu:a40:2\n"
                                "PartitionName=eco Nodes=ALL\n";
static const char fuzz_policy[] = "PartitionName=eco Slack=60 FinishBy=07:00\n";
static const char fuzz_jobs[] = "JobID|NNodes|NCPUS|Constraints|ReqTRES\n"
                                "1|1|1||\n2|2|9|[amd|intel]|gres/gpu=2,mem=1G\n3||40||\n";

static void require(bool condition)
{
    if (!condition)
        abort();
}

static struct coast_text *open_bytes(const char *bytes, size_t size)
{
    struct coast_text *text = coast_text_from_memory(bytes, size, "fuzz", NULL);
    require(text);
    return text;
}

/* A failure names the file, and holds nothing that a terminal would obey. */
static void require_message(const struct coast_error *error)
{
    require(strchr(error->text, ':'));
    for (const char *at = error->text; *at; at++)
        require((unsigned char)*at >= ' ');
}

static void add_jobs(struct scoast_cluster *cluster, const struct scoast_trace *trace)
{
    for (int i = 0; i < trace->count && i < 100; i++) {
        struct scoast_cluster_job result;
        int status = scoast_cluster_add(cluster, &trace->jobs[i], &result, NULL);
        require(status == !result.refusal);
        if (!status)
            continue;
        struct coast_snapshot snapshot = cluster->snapshot;
        const struct coast_job *job = snapshot.jobs = &result.job;
        snapshot.job_count = 1;
        require(job->eligible < 0 || coast_snapshot_validate(&snapshot, NULL) == 0);
        require(job->min_nodes >= 1 && job->min_nodes <= job->max_nodes);
        require(coast_set_size(coast_sets_get(&snapshot.sets, job->set), snapshot.sets.words) >=
                job->min_nodes);
    }
}

/* Reads the three files, of which one is the fuzzer's, and builds a snapshot if all are good. */
static void fuzz_cluster(struct coast_text *site, struct coast_text *policy,
                         struct coast_text *jobs, enum scoast_trace_use use)
{
    struct coast_error error = {""};
    struct scoast_slurmconf *slurm = scoast_slurmconf_read(site, &error);
    struct coast_conf *conf = coast_conf_read(policy, "example", &error);
    struct scoast_trace trace;
    struct scoast_cluster cluster = {0};
    if (scoast_trace_read(jobs, use, &trace, &error) == 0 && slurm && conf &&
        scoast_cluster_init(&cluster, slurm, conf, &error) == 0) {
        require(coast_snapshot_validate(&cluster.snapshot, NULL) == 0);
        add_jobs(&cluster, &trace);
        struct scoast_size size = {0};
        require(scoast_trace_size(&trace, &size, NULL) < 0 || (size.nodes > 0 && size.cpus > 0));
    } else {
        require_message(&error);
    }
    scoast_cluster_clear(&cluster);
    scoast_trace_clear(&trace);
    coast_conf_destroy(conf);
    scoast_slurmconf_destroy(slurm);
    coast_text_close(site);
    coast_text_close(policy);
}

static void fuzz_csv(struct coast_text *text)
{
    struct coast_error error = {""};
    struct coast_csv csv;
    if (coast_csv_read(text, &csv, &error) < 0)
        require_message(&error);
    for (int i = 0; i < csv.rows * csv.columns; i++) {
        double value;
        int status = coast_csv_number(&csv, i / csv.columns, i % csv.columns, &value, &error);
        if (status < 0)
            require_message(&error);
        require(status <= 0 || isfinite(value));
    }
    coast_csv_clear(&csv);
    coast_text_close(text);
}

static int collect_name(const char *name, void *context, struct coast_error *error)
{
    (void)error;
    return coast_names_add(context, name) < 0 ? -1 : 0;
}

/* Compressing a list's names, and expanding them again, gives the same names. */
static void fuzz_hostlist(const char *list)
{
    struct coast_names names = {0};
    struct coast_names again = {0};
    if (coast_hostlist_count(list, NULL) > 1000 ||
        coast_hostlist_each(list, collect_name, &names, NULL) < 0)
        return;
    char *compressed = coast_hostlist_compress((const char *const *)names.names, names.count);
    require(coast_hostlist_each(compressed, collect_name, &again, NULL) == 0);
    require(again.count == names.count);
    for (int i = 0; i < names.count; i++)
        require(strcmp(names.names[i], again.names[i]) == 0);
    free(compressed);
    coast_names_clear(&names);
    coast_names_clear(&again);
}

#define FIXED(text) open_bytes(text, sizeof(text) - 1)

static void fuzz_readers(const char *bytes, size_t size)
{
    struct coast_text *text = open_bytes(bytes, size);
    char *decoded = coast_text_rest(text, 1 << 20, NULL, NULL);
    coast_text_close(text);
    int64_t when;

    /* The fuzzer is kept out of the rest of the file system. */
    if (decoded && !(strcasestr(decoded, "include") && strchr(decoded, '/'))) {
        fuzz_cluster(open_bytes(bytes, size), FIXED(fuzz_policy), FIXED(fuzz_jobs),
                     SCOAST_TRACE_QUEUE);
        fuzz_cluster(FIXED(fuzz_site), open_bytes(bytes, size), FIXED(fuzz_jobs),
                     SCOAST_TRACE_QUEUE);
    }
    fuzz_cluster(FIXED(fuzz_site), FIXED(fuzz_policy), open_bytes(bytes, size),
                 size % 2 ? SCOAST_TRACE_QUEUE : SCOAST_TRACE_REPLAY);
    fuzz_csv(open_bytes(bytes, size));
    if (decoded) {
        decoded[strcspn(decoded, "\n")] = '\0';
        fuzz_hostlist(decoded);
        scoast_parse_when(decoded, 1772438400, &when);
    }
    free(decoded);
}

#endif
