#include "solver/record/layout.h"

#define WORD_OF(words, value)                                                                      \
    ((size_t)(value) < sizeof(words) / sizeof *(words) ? (words)[value] : NULL)

static const char *state_word(int value)
{
    static const char *const words[] = {"started", "waiting", "stock", "observed"};
    return WORD_OF(words, value);
}

static const char *clock_word(int value)
{
    static const char *const words[] = {"", "requested", "applied", "failed", "overridden"};
    return WORD_OF(words, value);
}

static const char *reading_word(int value)
{
    static const char *const words[] = {"none", "measured", "idle", "no_counters", "no_effect"};
    return WORD_OF(words, value);
}

static const char *basis_word(int value)
{
    return value >= 0 && value <= COAST_BASIS_USER ? coast_basis_name(value) : NULL;
}

static const char *knob_word(int value)
{
    static const char *const words[] = {"cpu", "gpu"};
    return WORD_OF(words, value);
}

static const char *why_word(int value)
{
    return value >= 0 && value < COAST_WHY_COUNT ? coast_why_name(value) : NULL;
}

#define AT(member) .offset = offsetof(struct coast_record, member)

const struct record_field coast_record_fields[] = {
    {"state", AT(state), .type = RECORD_WORD, .always = true, .word = state_word},
    {"khz", AT(khz), .type = RECORD_U32, .always = true},
    {"deadline", AT(deadline), .type = RECORD_I64, .always = true},
    {"planned_joules", AT(planned_joules), .type = RECORD_TENTHS, .always = true},
    {"baseline_joules", AT(baseline_joules), .type = RECORD_TENTHS, .always = true},
    {"submitted_limit_minutes", AT(submitted_limit_minutes), .type = RECORD_U32, .always = true},
    {"limit_minutes", AT(limit_minutes), .type = RECORD_U32},
    {"top_khz", AT(top_khz), .type = RECORD_U32},
    {"gpu_khz", AT(gpu_khz), .type = RECORD_U32},
    {"gpu_top_khz", AT(gpu_top_khz), .type = RECORD_U32},
    {"gpus", AT(gpus), .type = RECORD_U32},
    {"gpu_joules", AT(gpu_joules), .type = RECORD_TENTHS},
    {"gpu_seconds", AT(gpu_seconds), .type = RECORD_TENTHS},
    {"eligible", AT(eligible), .type = RECORD_I64},
    {"begin", AT(begin), .type = RECORD_I64},
    {"planned_start", AT(planned_start), .type = RECORD_I64},
    {"accrue_time", AT(accrue_time), .type = RECORD_I64},
    {"hurry_at", AT(one_clock.asked_at), .type = RECORD_I64},
    {"lifted_at", AT(one_clock.until), .type = RECORD_I64},
    {"fixed_end", AT(fixed_end), .type = RECORD_I64},
    {"probe_credit", AT(probe_credit), .type = RECORD_RATIO},
    {"restarts", AT(restarts), .type = RECORD_U32},
    {"planned_seconds", AT(planned_seconds), .type = RECORD_TENTHS},
    {"expected_seconds", AT(expected_seconds), .type = RECORD_TENTHS},
    {"holdout_share", AT(holdout_share), .type = RECORD_RATIO},
    {"held_out", AT(held_out), .type = RECORD_FLAG},
    {"late_by_cap", AT(late_by_cap), .type = RECORD_FLAG},
    {"clock", AT(clock), .type = RECORD_WORD, .word = clock_word},
    {0},
};

const struct record_field coast_record_belief_fields[] = {
    {"b", AT(belief.sensitivity), .type = RECORD_RATIO},
    {"basis", AT(belief.basis), .type = RECORD_WORD, .word = basis_word},
    {"last", AT(belief.last), .type = RECORD_WORD, .word = reading_word},
    {"steady", AT(belief.steady), .type = RECORD_INT},
    {"probe_at", AT(belief.probe_at), .type = RECORD_I64},
    {"at_limit", AT(belief.at_limit), .type = RECORD_RATIO},
    {"node_type", AT(belief.curve.node_type), .type = RECORD_U32},
    {"top_khz", AT(belief.curve.top_khz), .type = RECORD_U32},
    {"top_watts", AT(belief.curve.top_watts), .type = RECORD_TENTHS},
    {"knob", AT(belief.knob), .type = RECORD_WORD, .word = knob_word},
    {"host_top_khz", AT(belief.host.top_khz), .type = RECORD_U32},
    {"host_busy", AT(belief.host_busy), .type = RECORD_RATIO},
    {0},
};

const struct record_field coast_record_lease_fields[] = {
    {"khz", AT(lease.khz), .type = RECORD_U32},
    {"until", AT(lease.until), .type = RECORD_I64},
    {"rate", AT(lease.rate), .type = RECORD_FINE},
    {"credit", AT(lease.credit), .type = RECORD_RATIO},
    {"unheard", AT(lease.unheard), .type = RECORD_RATIO},
    {"probe_at", AT(lease.probe_at), .type = RECORD_I64},
    {"earlier_rate", AT(lease.earlier_rate), .type = RECORD_FINE},
    {"earlier_until", AT(lease.earlier_until), .type = RECORD_I64},
    {"peak_khz", AT(lease.peak_khz), .type = RECORD_U32},
    {"gpu_khz", AT(lease.gpu_khz), .type = RECORD_U32},
    {"gpu_peak_khz", AT(lease.gpu_peak_khz), .type = RECORD_U32},
    {"host_probe_at", AT(lease.host_probe_at), .type = RECORD_I64},
    {0},
};

const struct record_field coast_record_refund_fields[] = {
    {"granted", AT(refund.granted), .type = RECORD_FLAG},
    {"seconds", AT(refund.seconds), .type = RECORD_TENTHS},
    {0},
};

const struct record_field coast_record_tally_fields[] = {
    {"at", AT(tally.at), .type = RECORD_I64},
    {"why", AT(tally.why), .type = RECORD_WORD, .word = why_word},
    {"queue", AT(tally.queued), .type = RECORD_FLAG},
    {"watts", AT(tally.draw.watts), .type = RECORD_TENTHS},
    {"top_watts", AT(tally.draw.top_watts), .type = RECORD_TENTHS},
    {"rest_watts", AT(tally.draw.rest_watts), .type = RECORD_TENTHS},
    {"slowdown", AT(tally.draw.slowdown), .type = RECORD_RATIO},
    {"cycles", AT(tally.draw.cycles), .type = RECORD_RATIO},
    {"guessed", AT(tally.draw.guessed), .type = RECORD_FLAG},
    {"metered", AT(tally.draw.metered), .type = RECORD_FLAG},
    {"joules", AT(tally.joules), .type = RECORD_TENTHS},
    {"top_joules", AT(tally.top_joules), .type = RECORD_TENTHS},
    {"slow", AT(tally.slow_seconds), .type = RECORD_TENTHS},
    {"lost", AT(tally.lost_seconds), .type = RECORD_TENTHS},
    {"queued", AT(tally.queued_seconds), .type = RECORD_TENTHS},
    {"missed", AT(tally.missed_seconds), .type = RECORD_TENTHS},
    {0},
};
