/* A job's state and reason, in words. */
#include "contrib/scoast/plan/queue.h"

#include "solver/place/place.h"

#include <string.h>

const char *queue_state_name(enum queue_state state)
{
    static const char *const names[] = {
        [QUEUE_STARTS] = "starts",     [QUEUE_WAITS] = "waits", [QUEUE_RUNS] = "runs",
        [QUEUE_ENDED] = "ended",       [QUEUE_STOCK] = "stock", [QUEUE_REFUSED] = "refused",
        [QUEUE_OBSERVED] = "observed",
    };
    return names[state];
}

/* A reason from a later release stands as it is. */
static const char *reason_text(const char *word)
{
    static const char *const texts[][2] = {
        {"already_started", "it has already started"},
        {"disabled", "coast is not enabled"},
        {"heterogeneous", "coast does not manage heterogeneous jobs"},
        {"interactive", "coast manages only batch jobs"},
        {"licences", "it waits for licences, which Slurm hands out"},
        {"limits", "a QOS or account limit kept it from starting as planned"},
        {"observing", "Mode=Observe changes nothing"},
        {"planner_failed", "the planner failed, and the controller's log says how"},
        {"refused", "Slurm did not accept the planned start"},
        {"started_by_slurm", "Slurm started it before coast did"},
        {"no_limit", "coast needs a time limit"},
        {"no_record", "it opted out, asks for what only Slurm can place, or came before coast"},
        {"opted_out", "it was submitted with --coast=off"},
        {"preemptor", "it may preempt other jobs, so it does not wait"},
        {"unlisted_partition", "its partition is not in coast.conf"},
        {"unsupported", "it asks for what only Slurm can place"},
        {"", "not planned yet"},
    };
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        if (strcmp(word, texts[i][0]) == 0)
            return texts[i][1];
    for (int reason = 0; strcmp(coast_reason_name(reason), "unknown") != 0; reason++)
        if (strcmp(word, coast_reason_name(reason)) == 0)
            return coast_reason_text(reason);
    return word;
}

static void add(struct queue_sentence *sentence, const char *clause)
{
    size_t used = strlen(sentence->text);
    if (clause)
        snprintf(sentence->text + used, sizeof sentence->text - used, "%s%s", used ? "; " : "",
                 clause);
}

static const char *clock_text(enum coast_record_clock clock)
{
    if (clock == COAST_CLOCK_FAILED)
        return "but the node did not take this frequency";
    return clock == COAST_CLOCK_OVERRIDDEN ? "but its own --cpu-freq took over" : NULL;
}

struct queue_sentence queue_why(const struct queue *queue, const struct queue_job *job)
{
    struct queue_sentence sentence = {""};
    bool pending = !job->ended && !*job->request.running_on;
    if (job->state == QUEUE_REFUSED) {
        add(&sentence, job->fit.refusal);
        return sentence;
    }
    if (job->state == QUEUE_OBSERVED)
        add(&sentence, "Mode=Observe changed nothing, and the figures are what coast would choose");
    if (strcmp(job->record.reason, "blocked") == 0 || (job->state == QUEUE_WAITS && job->blocked)) {
        add(&sentence, job->obstacle ? job->obstacle : job->fit.refusal);
        add(&sentence, "coast plans it once it could start");
        return sentence;
    }
    if (job->state == QUEUE_WAITS && job->start > queue->now)
        add(&sentence, job->request.eligible > queue->now && queue->preview
                           ? "it may not start yet"
                           : "its nodes are taken until then");
    add(&sentence, reason_text(job->record.reason));
    add(&sentence, clock_text(job->record.clock));
    if (job->state == QUEUE_STOCK && pending)
        add(&sentence, job->obstacle ? job->obstacle : job->fit.refusal);
    return sentence;
}
