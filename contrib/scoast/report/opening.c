#include "contrib/scoast/report/opening.h"

#include "contrib/scoast/output/units.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

__attribute__((format(printf, 2, 3))) static void say(struct opening_text *text, const char *format,
                                                      ...)
{
    size_t used = strlen(text->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text->text + used, sizeof text->text - used, format, arguments);
    va_end(arguments);
}

/* In percent, to one place, and never -0.0. */
static double percent(double part)
{
    return round(1000 * part) / 10 + 0.0;
}

static void say_list(struct opening_text *text, const char *noun, const char *list)
{
    if (list)
        say(text, "%s%s%s %.80s", *text->text ? ", " : "", noun, strchr(list, ',') ? "s" : "",
            list);
}

struct opening_text opening_subject(const struct report *report)
{
    const struct selection *selection = &report->sources.selection;
    struct opening_text text = {""};
    say_list(&text, "account", selection->accounts);
    say_list(&text, "user", selection->users);
    say_list(&text, "partition", selection->partitions);
    say_list(&text, "job", selection->jobs);
    if (!*text.text && report->private_jobs)
        say(&text, "the jobs that you may see");
    say_list(&text, "cluster", *text.text ? NULL : selection->clusters);
    if (!*text.text)
        say(&text, "whole cluster");
    *text.text = (char)(*text.text - 'a' + 'A');
    return text;
}

struct opening_text opening_period(const struct report *report)
{
    struct period period = report->summary.period;
    struct opening_text text = {""};
    struct units_text start = units_time((double)period.start),
                      end = units_time((double)period.end);
    if (period.start < 0)
        say(&text, "period not known");
    else
        say(&text, "%.10s %.5s to %.10s %.5s", start.text, start.text + 11, end.text,
            end.text + 11);
    return text;
}

static struct opening_figure *add_figure(struct opening *opening, const char *label)
{
    opening->figures[opening->count] = (struct opening_figure){.label = label};
    return &opening->figures[opening->count++];
}

static struct opening_text money(const struct report *report, double amount)
{
    const char *currency = report->sources.tariffs[COAST_TARIFF_PRICE].currency;
    struct opening_text text = {""};
    if (fabs(amount) >= 1 && fabs(amount) < 100)
        say(&text, "%.2f", amount);
    else
        say(&text, "%s", units_amount(amount).text);
    say(&text, "%s%s", *currency ? " " : "", currency);
    return text;
}

static struct opening_text kilograms(double amount)
{
    struct opening_text text = {""};
    say(&text, "%s kg", units_amount(amount).text);
    return text;
}

static void say_worth(struct opening_text *text, const struct report *report, struct valued valued)
{
    if (!isnan(valued.cost))
        say(text, "; cost %s", money(report, valued.cost).text);
    if (!isnan(valued.co2_kg))
        say(text, "; %s of CO2", kilograms(valued.co2_kg).text);
}

static void say_scope(struct opening_text *note, const struct report *report)
{
    const struct summary *summary = &report->summary;
    const struct sums *jobs = &summary->jobs;
    long counted = jobs->jobs - jobs->unknown;
    if (jobs->unknown)
        say(note, "%ld of ", counted);
    say(note, "%ld job%s", jobs->jobs, jobs->jobs == 1 ? "" : "s");
    int left_out = isnan(summary->empty.joules) ? 0 : empty_unmodelled_nodes(&report->sources);
    if (!isnan(summary->empty.joules))
        say(note, ", and %s of idle nodes", units_kwh(summary->empty.joules).text);
    else if (summary->of_cluster)
        say(note, ", without idle nodes, which need %s",
            report->sources.site.conf && report->sources.site.conf->model_count
                ? "each job's nodes and times"
                : "coast.conf's models");
    if (left_out)
        say(note, " (but for %d with no model)", left_out);
}

static void add_energy(struct opening *opening, const struct report *report)
{
    const struct summary *summary = &report->summary;
    struct opening_figure *figure = add_figure(opening, "Energy");
    if (isnan(summary->all.joules)) {
        say(&figure->value, "not measured");
        say(&figure->note, "%s",
            summary->jobs.jobs ? "accounting has no readings, and the nodes have no model"
                               : "no job ran");
        return;
    }
    double measured = fmax(summary->jobs.energy.joules - summary->jobs.modelled, 0);
    double part = summary->all.joules > 0 ? measured / summary->all.joules : 0;
    const char *how = report->emulated ? "from emulated meters" : "measured";
    say(&figure->value, "%s", units_kwh(summary->all.joules).text);
    say_scope(&figure->note, report);
    if (part < 0.005 || part >= 0.995)
        say(&figure->note, "; %s", part < 0.005 ? "modelled" : how);
    else
        say(&figure->note, "; %.0f%% %s, the rest modelled", 100 * part, how);
    say_worth(&figure->note, report, summary->all);
    if (isnan(summary->jobs.gpu_joules))
        return;
    figure = add_figure(opening, "Of that, GPUs");
    say(&figure->value, "%s", units_kwh(summary->jobs.gpu_joules).text);
    say(&figure->note, "the jobs' GPUs, by their own %scounters",
        report->emulated ? "emulated " : "");
}

/* amount is a part of whole, which is what there would have been without coast. */
static void add_saved(struct opening *opening, const char *label, const char *amount, double part,
                      const char *whole)
{
    struct opening_figure *figure = add_figure(opening, label);
    say(&figure->value, "%s", amount);
    if (isfinite(part))
        say(&figure->note, "%.1f%% of %s without coast; ", percent(part), whole);
    say(&figure->note, "modelled");
}

static void add_unpriced(struct opening *opening, const char *label, const char *option,
                         const char *key)
{
    struct opening_figure *figure = add_figure(opening, label);
    say(&figure->value, "unknown");
    say(&figure->note, "give --%s, or set %s in coast.conf", option, key);
}

static double part_of(double amount, double whole)
{
    return whole > 0 ? amount / whole : NAN;
}

/* Observed jobs ran without coast, so what they would have saved is a part of what was used. */
static void add_savings(struct opening *opening, const struct report *report, bool observed)
{
    static const char *const labels[][3] = {
        {"Energy saved", "Money saved", "CO2 saved"},
        {"Would save", "Would save, in money", "Would save, in CO2"}};
    const struct sums *jobs = &report->summary.jobs;
    struct valued saved = observed ? jobs->potential : jobs->saving, whole = report->summary.all;
    if (!observed)
        whole = (struct valued){whole.joules + saved.joules, whole.cost + saved.cost,
                                whole.co2_kg + saved.co2_kg};
    add_saved(opening, labels[observed][0], units_kwh(saved.joules).text,
              part_of(saved.joules, whole.joules), units_kwh(whole.joules).text);
    if (isnan(saved.cost))
        add_unpriced(opening, labels[observed][1], "price", "Price");
    else
        add_saved(opening, labels[observed][1], money(report, saved.cost).text,
                  part_of(saved.cost, whole.cost), money(report, whole.cost).text);
    if (isnan(saved.co2_kg))
        add_unpriced(opening, labels[observed][2], "co2", "Carbon");
    else
        add_saved(opening, labels[observed][2], kilograms(saved.co2_kg).text,
                  part_of(saved.co2_kg, whole.co2_kg), kilograms(whole.co2_kg).text);
}

static void add_potential(struct opening *opening, const struct report *report)
{
    struct valued potential = report->summary.jobs.potential;
    struct opening_figure *figure = add_figure(opening, "Would also save");
    say(&figure->value, "%s", units_kwh(potential.joules).text);
    say(&figure->note, "on the jobs that coast only observed; modelled");
    say_worth(&figure->note, report, potential);
}

static void add_time(struct opening *opening, const struct sums *jobs, bool observed)
{
    double added = fmax(observed ? jobs->potential_node_seconds : jobs->added_node_seconds, 0);
    double part = observed ? part_of(added, jobs->node_seconds) : sums_longer(jobs);
    struct opening_figure *figure =
        add_figure(opening, observed ? "Would cost in time" : "Cost in time");
    say(&figure->value, "%.1f%% longer", percent(fmax(part, 0)));
    say(&figure->note, "%s more node hours (modelled)", units_amount(added / 3600).text);
    if (!observed)
        say(&figure->note, "; %ld of %ld jobs had a lower clock", jobs->slowed, jobs->jobs);
    if (jobs->promised)
        say(&figure->note, "; %ld of %ld missed a deadline", jobs->late, jobs->promised);
}

double opening_holdout_coverage(const struct report *report)
{
    const struct holdout *holdout = &report->holdout;
    return holdout->energy.node_seconds > 0
               ? fmin(holdout->energy.node_seconds / holdout->offered_node_seconds, 1)
               : 0;
}

static const char *verdict(const struct holdout *holdout)
{
    if (holdout_doubts_work(holdout))
        return "cannot tell";
    if (holdout_refutes_model(holdout))
        return holdout->energy.high < 1 ? "bears out a part" : "does not bear it out";
    return holdout->energy.high < 1 || (holdout->energy.low > 1 && holdout->energy.modelled > 1)
               ? "bears it out"
           : holdout->energy.low > 1 ? "does not bear it out"
                                     : "cannot tell yet";
}

static void add_holdout(struct opening *opening, const struct report *report)
{
    const struct holdout *holdout = &report->holdout;
    const struct comparison *energy = &holdout->energy;
    struct opening_figure *figure = add_figure(opening, "Holdout");
    if (isnan(energy->ratio)) {
        say(&figure->value, holdout_is_used(holdout) ? "too few jobs" : "none");
        say(&figure->note, "covers 0%% of the work, so only the model says what was saved%s",
            holdout_is_used(holdout) ? "" : "; see Holdout in coast.conf");
        return;
    }
    say(&figure->value, "%s", verdict(holdout));
    say(&figure->note,
        "covers %.0f%% of the node hours, whose energy changed by %+.1f%% (%+.1f%% to %+.1f%%)",
        100 * opening_holdout_coverage(report), percent(energy->ratio - 1),
        percent(energy->low - 1), percent(energy->high - 1));
    if (!isnan(energy->modelled))
        say(&figure->note, "; the model says %+.1f%%", percent(energy->modelled - 1));
    if (holdout_doubts_work(holdout))
        say(&figure->note, "; but their work cannot be compared");
    else if (holdout->by_work.others)
        say(&figure->note, "; for each unit of work");
}

void opening_make(struct opening *opening, const struct report *report)
{
    const struct sums *jobs = &report->summary.jobs;
    opening->count = 0;
    add_energy(opening, report);
    if (!jobs->managed)
        return;
    bool observed =
        !isnan(jobs->potential.joules) && !jobs->slowed && !(fabs(jobs->saving.joules) > 0);
    add_savings(opening, report, observed);
    if (!observed && fabs(jobs->potential.joules) > 0)
        add_potential(opening, report);
    add_time(opening, jobs, observed);
    if (!observed)
        add_holdout(opening, report);
}
