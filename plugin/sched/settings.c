#include "plugin/sched/settings.h"

#include <string.h>

static void forget_paths(struct settings *settings)
{
    xfree(settings->conf_path);
    xfree(settings->history_path);
    xfree(settings->planner_path);
    xfree(settings->profiles_path);
    xfree(settings->journal_path);
    xfree(settings->cluster);
}

void settings_locate(struct settings *settings)
{
    forget_paths(settings);
    char name[] = "coast.conf";
    settings->conf_path = get_extra_conf_path(name);
    settings->history_path = xstrdup_printf("%s/coast_history", slurm_conf.state_save_location);
    settings->planner_path = xstrdup_printf("%s/coast_planner", slurm_conf.state_save_location);
    settings->profiles_path = xstrdup_printf("%s/coast_profiles", slurm_conf.state_save_location);
    settings->journal_path = xstrdup_printf("%s/coast_leases", slurm_conf.state_save_location);
    settings->cluster = xstrdup(slurm_conf.cluster_name);
}

void settings_load(struct settings *settings, struct intake *intake, bool again)
{
    static const char *const modes[] = {"On", "Observe", "Off"};
    struct coast_error reason = {""};
    struct coast_conf *conf = coast_conf_load(settings->conf_path, settings->cluster, &reason);
    if (!conf && (!again || strcmp(reason.text, settings->complaint.text) != 0))
        error("coast: %s; %s", reason.text,
              settings->conf ? "the last good settings stay" : "Slurm schedules as stock");
    settings->complaint = reason;
    if (!conf)
        return;
    if (!again)
        info("coast: read %s: Mode=%s, %d partitions, %d node types", settings->conf_path,
             modes[conf->mode], conf->partition_count, conf->model_count);
    intake_replace(intake, settings->conf, conf->mode == COAST_MODE_ON ? conf : NULL);
    coast_conf_destroy(settings->conf);
    settings->conf = conf;
}

void settings_recall(const struct settings *settings, struct coast_learning *learning,
                     struct coast_planner *planner)
{
    struct coast_error reason;
    if (coast_history_load(learning->history, settings->history_path, &reason) < 0)
        error("coast: %s; run times are learned anew", reason.text);
    if (coast_profiles_load(learning->profiles, settings->profiles_path, &reason) < 0)
        error("coast: %s; sensitivities are learned anew", reason.text);
    if (planner && coast_planner_load(planner, settings->planner_path, &reason) < 0)
        error("coast: %s; the load is measured anew", reason.text);
}

void settings_remember(const struct settings *settings, struct coast_learning *learning,
                       struct coast_planner *planner)
{
    struct coast_error reason;
    if (learning->history_changed &&
        coast_history_save(learning->history, settings->history_path, &reason) < 0)
        error("coast: %s", reason.text);
    if (learning->profiles_changed &&
        coast_profiles_save(learning->profiles, settings->profiles_path, &reason) < 0)
        error("coast: %s", reason.text);
    if (planner && coast_planner_save(planner, settings->planner_path, &reason) < 0)
        error("coast: %s", reason.text);
    learning->history_changed = learning->profiles_changed = false;
}

void settings_clear(struct settings *settings, struct intake *intake)
{
    intake_replace(intake, settings->conf, NULL);
    coast_conf_destroy(settings->conf);
    settings->conf = NULL;
    forget_paths(settings);
}
