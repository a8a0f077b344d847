#include "plugin/sched/settings.h"

#include "solver/caps/manual.h"
#include "solver/config/hostlist.h"

#include <stdlib.h>
#include <string.h>

enum {
    TARIFF_SECONDS = 5 /* between looks at their files */
};

static void forget_paths(struct settings *settings)
{
    xfree(settings->conf_path);
    xfree(settings->history_path);
    xfree(settings->planner_path);
    xfree(settings->profiles_path);
    xfree(settings->journal_path);
    xfree(settings->cap_path);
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
    settings->cap_path = xstrdup_printf("%s/coast_cap", slurm_conf.state_save_location);
    settings->cluster = xstrdup(slurm_conf.cluster_name);
}

const char *settings_mode_name(enum coast_mode mode)
{
    static const char *const names[] = {"On", "Observe", "Off"};
    return names[mode];
}

static int lacks_model(const char *name, void *conf, struct coast_error *reason)
{
    return coast_conf_model(conf, name) < 0 ? coast_fail(reason, "%s has no model", name) : 0;
}

/* A line may be well formed and still not do what was meant. */
static void log_idle_caps(struct coast_conf *conf)
{
    for (const struct coast_cap_line *line = conf->caps; line < conf->caps + conf->cap_count;
         line++) {
        struct coast_error reason;
        if (coast_cap_spell(&line->cap, time(NULL)).from == COAST_NEVER)
            info("coast: the power cap of %.0f W in coast.conf is over", line->cap.watts);
        else if (conf->mode != COAST_MODE_ON)
            info("coast: the power cap of %.0f W is not enforced with Mode=%s", line->cap.watts,
                 settings_mode_name(conf->mode));
        else if (line->nodes && coast_hostlist_each(line->nodes, lacks_model, conf, &reason) < 0)
            error("coast: the power cap of %.0f W does not count all of Nodes=%s: %s",
                  line->cap.watts, line->nodes, reason.text);
    }
}

void settings_load(struct settings *settings, struct intake *intake, bool again)
{
    struct coast_error reason = {""};
    struct coast_conf *conf = coast_conf_load(settings->conf_path, settings->cluster, &reason);
    if (!conf && (!again || strcmp(reason.text, settings->complaint.text) != 0))
        error("coast: %s; %s", reason.text,
              settings->conf ? "the last good settings stay" : "Slurm schedules as stock");
    settings->complaint = reason;
    if (!conf)
        return;
    if (!again) {
        info("coast: read %s: Mode=%s, %d partitions, %d node types", settings->conf_path,
             settings_mode_name(conf->mode), conf->partition_count, conf->model_count);
        log_idle_caps(conf);
    }
    intake_replace(intake, settings->conf, conf->mode == COAST_MODE_ON ? conf : NULL);
    coast_conf_destroy(settings->conf);
    settings->conf = conf;
}

void settings_recall_cap(struct settings *settings)
{
    struct coast_cap cap;
    struct coast_error reason;
    if (settings->conf && coast_manual_cap_load(&cap, settings->cap_path, &reason) == 0 &&
        time(NULL) < cap.until)
        coast_conf_set_manual_cap(settings->conf, &cap);
}

static void log_tariff(bool problem, const char *text)
{
    if (problem)
        error("coast: %s", text);
    else
        info("coast: %s", text);
}

double settings_dearness(struct settings *settings)
{
    time_t now = time(NULL);
    if (labs(now - settings->tariffs_seen) >= TARIFF_SECONDS) {
        coast_tariff_watch_look(&settings->tariffs, settings->conf, now, log_tariff);
        settings->tariffs_seen = now;
    }
    return coast_tariff_dearness(settings->tariffs.tariffs, now);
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
    coast_tariff_watch_clear(&settings->tariffs);
    forget_paths(settings);
}
