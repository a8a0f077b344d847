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
        {"heterogeneous", "coast does not manage heterogeneous jobs"},
        {"interactive", "coast manages only batch jobs"},
        {"no_record", "it opted out, asks for what only Slurm can place, or came before coast"},
        {"", "not planned yet"},
    };
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        if (strcmp(word, texts[i][0]) == 0)
            return texts[i][1];
    if (coast_stock_cause_of(word) != COAST_STOCK_NONE)
        return coast_stock_cause_text(coast_stock_cause_of(word));
    if (coast_reason_of(word) < COAST_REASON_COUNT)
        return coast_reason_text(coast_reason_of(word));
    for (enum coast_why why = 0; why < COAST_WHY_COUNT; why++)
        if (strcmp(word, coast_why_name(why)) == 0)
            return coast_why_text(why);
    return word;
}

const char *queue_counters(const struct queue_job *job)
{
    enum coast_reading_kind last = job->record.belief.last;
    if (last == COAST_READING_NONE)
        return NULL;
    return last == COAST_READING_NO_COUNTERS ? "none" : "working";
}

struct coast_sentence queue_sensitivity(const struct queue_job *job)
{
    static const char *const sources[] = {
        [COAST_BASIS_SITE] = "assumed for its partition",
        [COAST_BASIS_RUNTIMES] = "from like jobs' run times",
        [COAST_BASIS_INHERITED] = "measured on like jobs",
        [COAST_BASIS_MEASURED] = "measured",
        [COAST_BASIS_USER] = "given by its user",
    };
    const struct coast_belief *belief = &job->record.belief;
    struct coast_sentence sentence = {""};
    if (job->has_clock && (size_t)belief->basis < sizeof sources / sizeof *sources)
        snprintf(sentence.text, sizeof sentence.text, "%.2f, %s", belief->sensitivity,
                 sources[belief->basis]);
    return sentence;
}

static void add(struct coast_sentence *sentence, const char *clause)
{
    size_t used = strlen(sentence->text), room = sizeof sentence->text - used;
    const char *gap = used ? "; " : "";
    if (clause && room > strlen(gap))
        snprintf(sentence->text + used, room, "%s%.*s", gap, (int)(room - strlen(gap) - 1), clause);
}

static const char *clock_text(enum coast_record_clock clock)
{
    if (clock == COAST_CLOCK_FAILED)
        return "but the node did not take this frequency";
    return clock == COAST_CLOCK_OVERRIDDEN ? "but its own --cpu-freq took over" : NULL;
}

struct coast_sentence queue_cost(const struct queue_job *job)
{
    if (!(job->cost.seconds > 0) || !job->has_clock)
        return (struct coast_sentence){""};
    return coast_cost_text(&job->cost, job->request.cpus);
}

static struct coast_sentence clock_reason(const struct queue_job *job, bool brief)
{
    return brief ? coast_record_reason(&job->record) : coast_record_story(&job->record);
}

struct coast_sentence queue_why(const struct queue *queue, const struct queue_job *job, bool brief)
{
    struct coast_sentence sentence = {""};
    bool pending = !job->ended && !*job->request.running_on;
    if (job->state == QUEUE_REFUSED) {
        add(&sentence, job->fit.refusal);
        return sentence;
    }
    if (job->state == QUEUE_OBSERVED)
        add(&sentence, "Mode=Observe changed nothing, and the figures are what coast would choose");
    if (job->unready || (job->state == QUEUE_WAITS && job->blocked)) {
        add(&sentence, job->obstacle ? job->obstacle : job->fit.refusal);
        add(&sentence, "coast plans it once it could start");
        return sentence;
    }
    /* A job that runs or starts has its clock's reason, unless Slurm placed it. */
    bool clocked = job->has_clock && job->state != QUEUE_WAITS;
    if (job->state == QUEUE_WAITS && job->request.eligible > queue->now && queue->preview)
        add(&sentence, "it may not start yet");
    else if (!clocked || strcmp(job->record.reason, coast_why_name(job->record.tally.why)) != 0)
        add(&sentence, reason_text(job->record.reason));
    if (clocked)
        add(&sentence, clock_reason(job, brief).text);
    if (job->record.late_by_cap)
        add(&sentence, "a power cap has made it late");
    add(&sentence, clock_text(job->record.clock));
    if (job->state == QUEUE_STOCK && pending)
        add(&sentence, job->obstacle ? job->obstacle : job->fit.refusal);
    return sentence;
}
