/* scoast cap: sets, lifts or shows the power caps of the running controller. */
#include "contrib/scoast/cap/ask.h"
#include "contrib/scoast/cap/print.h"
#include "contrib/scoast/host/child.h"
#include "contrib/scoast/input/controller.h"
#include "contrib/scoast/output/message.h"
#include "contrib/scoast/output/options.h"
#include "contrib/scoast/output/units.h"
#include "contrib/scoast/verbs.h"
#include "solver/config/syntax.h"
#include "solver/config/value.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

/* In seconds. */
enum {
    ANSWER_PATIENCE = 60, /* for a controller, which may be taking over */
    BEFORE_PATIENCE = 5,  /* for the draw before, as the change must not wait for that */
    METER_PATIENCE = 15,  /* for readings that show the new clocks */
    DRAW_PATIENCE = 45,   /* for the draw to come under the cap */
};

enum {
    POLL_MICROS = 400000
};

struct settings {
    const char *length;
    bool hard;
    struct table_style style;
};

static int read_length(const char *text, int64_t *seconds, struct coast_error *error)
{
    if (!coast_parse_duration(text, seconds) || *seconds <= 0)
        return coast_fail(error,
                          "--for: expected a time as Slurm writes it, such as 30 (minutes), "
                          "2:00:00 or 1-0 (a day), not '%.80s'",
                          text);
    *seconds = *seconds < COAST_NEVER ? *seconds : 0;
    return 0;
}

static int read_request(const struct settings *settings, char **operands, int count,
                        struct coast_cap_request *request, struct coast_error *error)
{
    *request = (struct coast_cap_request){.verb = COAST_CAP_SET, .hard = settings->hard};
    if (count > 1)
        return coast_fail(error, "expected one power such as 500kW, with no blank before its unit");
    if (count == 0 || coast_same_word(operands[0], "off")) {
        request->verb = count ? COAST_CAP_OFF : COAST_CAP_SHOW;
        return settings->length || settings->hard
                   ? coast_fail(error, "--for and --hard need a power such as 500kW")
                   : 0;
    }
    if (!coast_parse_watts(operands[0], &request->watts) || request->watts < 1)
        return coast_fail(error,
                          "expected power such as 800 (watts), 120kW or 1.5MW, or off, not '%.80s'",
                          operands[0]);
    return settings->length ? read_length(settings->length, &request->seconds, error) : 0;
}

static void explain_refusal(const struct coast_cap_request *request,
                            const struct coast_cap_status *status, struct coast_error *text)
{
    switch (status->refusal) {
    case COAST_CAP_DENIED:
        coast_fail(text, "only an admin may set or lift a cap");
        break;
    case COAST_CAP_NOT_READY:
        coast_fail(text, "coast has not started work in the controller; see its log");
        break;
    case COAST_CAP_NOT_ON:
        if (*status->mode)
            coast_fail(text, "coast enforces no cap with Mode=%s; it needs Mode=On", status->mode);
        else
            coast_fail(text, "coast is off, for want of a good coast.conf");
        break;
    case COAST_CAP_BELOW_IDLE:
        coast_fail(text, "%s cannot be held: the nodes draw %s when idle. Check the unit",
                   units_watts(request->watts).text, units_watts(status->draw.idle_watts).text);
        break;
    case COAST_CAP_NO_MODELS:
        coast_fail(text, "coast.conf has a model of no node, so a cap would count nothing");
        break;
    default:
        coast_fail(text, "the controller cannot read this request; use the scoast of its release");
    }
}

/* The manual cap if that is passed, or else another that is; or NULL. */
static const struct coast_cap_standing *passed_cap(const struct coast_cap_status *status)
{
    const struct coast_cap_standing *manual = coast_cap_status_manual(status);
    if (manual && cap_is_passed(manual))
        return manual;
    for (int i = 0; i < status->cap_rows; i++)
        if (cap_is_passed(&status->caps[i]))
            return &status->caps[i];
    return NULL;
}

static bool has_settled(const struct coast_cap_status *status, double waited)
{
    const struct coast_cap_standing *passed = passed_cap(status);
    return waited > DRAW_PATIENCE ||
           (status->steady && (!status->draw.lagging || waited > METER_PATIENCE) &&
            (!passed || coast_cap_is_broken(passed)));
}

/* The first answer may rest on readings from long before. */
static enum cap_answer await_effect(struct coast_cap_status *status, struct coast_error *error)
{
    const struct coast_cap_request measure = {.verb = COAST_CAP_MEASURE};
    double begun = child_now();
    enum cap_answer answer = cap_ask(&measure, ANSWER_PATIENCE, status, error);
    do {
        usleep(POLL_MICROS);
        if (answer == CAP_ANSWERED)
            answer = cap_ask(&measure, ANSWER_PATIENCE, status, error);
    } while (answer == CAP_ANSWERED && !status->refusal &&
             !has_settled(status, child_now() - begun));
    return answer;
}

static void warn_of_passed(const struct coast_cap_standing *passed)
{
    if (coast_cap_is_broken(passed))
        message_warning("the cap of %s cannot be held: with every job as slow as coast may make "
                        "it, its nodes need %s. The cap stays in force",
                        units_watts(passed->cap.watts).text,
                        units_watts(passed->draw.least_watts).text);
    else
        message_warning("the cap of %s is not held yet: its nodes draw %s",
                        units_watts(passed->cap.watts).text, units_watts(passed->draw.watts).text);
}

static int print(const struct cap_outcome *outcome, bool json, bool fine)
{
    struct coast_error error;
    if (cap_print(outcome, json, &error) < 0)
        return message_error("%s", error.text);
    fflush(stdout);
    if (*outcome->status->complaint.text)
        message_warning(
            "the controller has not taken coast.conf, nor any change of a cap in it: %s",
            outcome->status->complaint.text);
    return fine ? SCOAST_DONE : SCOAST_PROBLEMS;
}

static int conclude(const struct coast_cap_status *status, const struct coast_cap_draw *before,
                    bool json)
{
    const struct coast_cap_standing *passed = passed_cap(status);
    const struct cap_outcome outcome = {.status = status,
                                        .before = before,
                                        .failed_watts = passed ? passed->cap.watts : 0,
                                        .least_watts = passed ? passed->draw.least_watts : 0};
    /* After a change, the exit status tells of that change alone. */
    bool fine = before ? !passed || !passed->cap.manual : !passed && !*status->complaint.text;
    int result = print(&outcome, json, fine);
    if (passed)
        warn_of_passed(passed);
    return result;
}

static int refused(const struct coast_cap_request *request, const struct coast_cap_status *status,
                   bool json)
{
    struct coast_error text;
    explain_refusal(request, status, &text);
    bool too_low = status->refusal == COAST_CAP_BELOW_IDLE;
    const struct cap_outcome outcome = {.status = status,
                                        .failed_watts = too_low ? request->watts : 0,
                                        .least_watts = status->draw.least_watts,
                                        .refusal = text.text};
    if (json || too_low)
        print(&outcome, json, false);
    else if (status->refusal == COAST_CAP_NOT_ON && *status->complaint.text)
        message_warning("%s", status->complaint.text);
    message_error("%s. Nothing was changed", text.text);
    return SCOAST_PROBLEMS;
}

static int unanswered(enum cap_answer answer, const struct coast_error *error)
{
    int status = message_error("%s", error->text);
    return answer == CAP_NO_ANSWER ? status : SCOAST_PROBLEMS;
}

static int show(struct coast_cap_status *status, bool json)
{
    struct coast_error error;
    const struct coast_cap_request request = {.verb = COAST_CAP_SHOW};
    enum cap_answer answer = cap_ask(&request, ANSWER_PATIENCE, status, &error);
    if (answer != CAP_ANSWERED)
        return unanswered(answer, &error);
    return status->refusal ? refused(&request, status, json) : conclude(status, NULL, json);
}

static void note_change(const struct coast_cap_request *request,
                        const struct coast_cap_status *status, bool had_one)
{
    if (*status->unsaved.text)
        message_warning("this will not outlast a restart of the controller: %s",
                        status->unsaved.text);
    if (request->verb == COAST_CAP_OFF && !had_one)
        message_info("scoast cap had set no cap; those in coast.conf are changed there");
    if (request->verb == COAST_CAP_SET && request->watts > status->draw.full_watts &&
        request->watts > status->draw.watts && status->draw.nodes)
        message_warning("%s is more than the nodes draw when fully busy, %s. Check the unit",
                        units_watts(request->watts).text,
                        units_watts(status->draw.full_watts).text);
}

static int change(const struct coast_cap_request *request, struct coast_cap_status *status,
                  bool json)
{
    struct coast_error error;
    const struct coast_cap_request look = {.verb = COAST_CAP_SHOW};
    enum cap_answer answer = cap_ask(&look, BEFORE_PATIENCE, status, &error);
    if (answer == CAP_NO_COAST || !scoast_controller_known())
        return unanswered(answer, &error);
    struct coast_cap_draw before = status->draw;
    bool known = answer == CAP_ANSWERED && !status->refusal, had_one = status->manual.watts > 0;
    answer = cap_ask(request, ANSWER_PATIENCE, status, &error);
    if (answer == CAP_ANSWERED && status->refusal)
        return refused(request, status, json);
    if (answer == CAP_ANSWERED) {
        before.watts = known ? before.watts : NAN;
        note_change(request, status, had_one || !known);
        answer = await_effect(status, &error);
    }
    if (answer == CAP_ANSWERED)
        return conclude(status, &before, json);
    message_warning("the change may have been made; run scoast cap to see");
    return unanswered(answer, &error);
}

int scoast_cap(int argc, char **argv)
{
    struct settings settings = {0};
    const struct option_spec options[] = {
        {.name = "for",
         .argument = "TIME",
         .text = &settings.length,
         .help = "lift the cap after this long, as 30 (minutes) or 2:00:00"},
        {.name = "hard",
         .flag = &settings.hard,
         .help =
             "also slow jobs that opted out or are exempt, and hold the starts that Slurm makes"},
        OPTIONS_JSON(&settings.style),
        {0}};
    const struct command command = {
        .operands = "[POWER | off]",
        .max_operands = -1,
        .summary =
            "Caps the draw of all modelled nodes at once, waits, and prints the draw before and\n"
            "after. Only an admin may. The cap outlasts a restart, and a new one replaces it.\n"
            "With no argument, shows all caps, the draw, and the jobs that are slowed or held.\n",
        .options = options,
        .examples = "scoast cap 500kW --for 2:00:00\nscoast cap 1.2MW --hard\nscoast cap\n"
                    "scoast cap off\n"};
    int result, first = options_parse(&command, argc, argv, &result);
    if (first < 0)
        return result;
    struct coast_cap_request request;
    struct coast_error error;
    if (read_request(&settings, argv + first, argc - first, &request, &error) < 0)
        return message_error("%s", error.text);
    struct coast_cap_status status = {0};
    result = request.verb == COAST_CAP_SHOW ? show(&status, settings.style.json)
                                            : change(&request, &status, settings.style.json);
    coast_cap_status_clear(&status);
    return result;
}
