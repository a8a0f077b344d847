/* One list of members serves for writing and for reading: each code_ function takes a value and
 * returns it, or the one that it read in its place. */
#include "contrib/scoast/report/pack.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_NUMBER_BYTES = 4096, /* of one run: under 300 numbers, of 10 bytes at most */
};

struct coder {
    struct pack *writing; /* NULL when reading */
    const struct pack *pack;
    unsigned char *at;
    bool failed;
};

/* Seven bits to a byte, the lowest first. */
static inline uint64_t code_unsigned(struct coder *coder, uint64_t value)
{
    if (coder->writing) {
        uint64_t rest = value;
        for (; rest >= 0x80; rest >>= 7)
            *coder->at++ = (unsigned char)(rest | 0x80);
        *coder->at++ = (unsigned char)rest;
        return value;
    }
    value = 0;
    for (int shift = 0;; shift += 7) {
        unsigned char byte = *coder->at++;
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return value;
    }
}

/* By its distance from a number that is likely to be near. */
static inline int64_t code_near(struct coder *coder, int64_t value, int64_t near)
{
    uint64_t distance = (uint64_t)value - (uint64_t)near;
    uint64_t code = code_unsigned(coder, distance << 1 ^ -(distance >> 63));
    return (int64_t)((uint64_t)near + (code >> 1 ^ -(code & 1)));
}

static inline int code_int(struct coder *coder, int value)
{
    return (int)code_unsigned(coder, (unsigned)value);
}

static inline void code_flags(struct coder *coder, bool *const *flags)
{
    uint64_t bits = 0;
    for (int i = 0; flags[i]; i++)
        bits |= (uint64_t)*flags[i] << i;
    bits = code_unsigned(coder, bits);
    for (int i = 0; flags[i]; i++)
        *flags[i] = bits >> i & 1;
}

static inline uint32_t code_khz(struct coder *coder, uint32_t khz)
{
    uint64_t code = code_unsigned(coder, khz % 1000 ? (uint64_t)khz << 1 | 1 : khz / 1000 << 1);
    return (uint32_t)(code & 1 ? code >> 1 : (code >> 1) * 1000);
}

/* Exactly: as a count of the first unit that holds it whole, or else in all its bytes. */
static inline double code_real(struct coder *coder, double value)
{
    static const double per_unit[] = {1, 10, 1e6};
    enum {
        RAW = 3
    };
    uint64_t code = RAW;
    for (int i = 0; coder->writing && code == RAW && i < RAW && value >= -1 && value < 1e11; i++) {
        int64_t count = (int64_t)((value + 1) * per_unit[i] + 0.5);
        if ((double)(count - (int64_t)per_unit[i]) / per_unit[i] == value)
            code = (uint64_t)count << 2 | (unsigned)i;
    }
    code = code_unsigned(coder, code);
    if (code != RAW)
        return ((double)(code >> 2) - per_unit[code & RAW]) / per_unit[code & RAW];
    if (coder->writing)
        memcpy(coder->at, &value, sizeof value);
    else
        memcpy(&value, coder->at, sizeof value);
    coder->at += sizeof value;
    return value;
}

/* A record gives a curve's figures with no more places than per_unit holds. */
static inline float code_rounded(struct coder *coder, float value, double per_unit)
{
    int64_t count = coder->writing ? llround(value * per_unit) : 0;
    return (float)((double)code_near(coder, count, 0) / per_unit);
}

static const char *code_text(struct coder *coder, const char *text)
{
    char *at = (char *)coder->at;
    coder->at = (unsigned char *)(coder->writing ? stpcpy(at, text) : strchr(at, '\0')) + 1;
    return at;
}

static const char *code_word(struct coder *coder, const char *word)
{
    int number = coder->writing && *word ? coast_names_add(&coder->writing->words, word) + 1 : 0;
    coder->failed |= coder->writing && *word && !number;
    number = code_int(coder, number);
    return number ? coder->pack->words.names[number - 1] : "";
}

/* The array is as large when it is read as when it was written. */
static void code_word_array(struct coder *coder, char *array)
{
    const char *word = code_word(coder, array);
    memcpy(array, word, strlen(word) + 1);
}

static void code_clock_columns(struct coder *coder, struct scoast_clock_columns *clock)
{
    clock->request_khz = code_khz(coder, clock->request_khz);
    clock->average_khz = code_khz(coder, clock->average_khz);
}

static void code_nodes(struct coder *coder, int *nodes, struct node_list *list)
{
    *nodes = code_int(coder, *nodes);
    list->count = code_int(coder, list->count);
    list->first = code_int(coder, list->first);
}

static void code_times(struct coder *coder, int64_t *start, int64_t *end, int64_t *elapsed)
{
    *start = code_near(coder, *start, coder->pack->epoch);
    *end = code_near(coder, *end, *start);
    *elapsed = code_near(coder, *elapsed, *end - *start);
}

static void code_curve(struct coder *coder, struct coast_curve *curve)
{
    curve->node_type = code_int(coder, curve->node_type != 0);
    curve->top_khz = code_khz(coder, curve->top_khz);
    curve->top_watts = code_real(coder, curve->top_watts);
    curve->count = code_int(coder, curve->count);
    for (struct coast_point *point = curve->points; point < curve->points + curve->count; point++) {
        point->khz = code_khz(coder, point->khz);
        point->slowdown = code_rounded(coder, point->slowdown, 1e4);
        point->readings = fmaxf(code_rounded(coder, point->readings, 100), 0.01F);
        point->saved_watts = code_rounded(coder, point->saved_watts, 10);
        point->watt_readings = code_rounded(coder, point->watt_readings, 100);
    }
}

static void code_belief(struct coder *coder, struct coast_belief *belief)
{
    belief->sensitivity = code_real(coder, belief->sensitivity);
    belief->basis = code_int(coder, belief->basis);
    belief->last = code_int(coder, belief->last);
    belief->knob = code_int(coder, belief->knob);
    code_curve(coder, &belief->curve);
    if (belief->knob != COAST_KNOB_GPU)
        return;
    code_curve(coder, &belief->host);
    belief->host_busy = code_real(coder, belief->host_busy);
}

static void code_kept(struct coder *coder, uint32_t *kept)
{
    _Static_assert(COAST_WHY_COUNT <= 64, "a bit for each reason");
    uint64_t used = 0;
    for (int why = 0; coder->writing && why < COAST_WHY_COUNT; why++)
        used |= (uint64_t)(kept[why] != 0) << why;
    used = code_unsigned(coder, used);
    for (; used; used >>= 1, kept++)
        if (used & 1)
            *kept = (uint32_t)code_unsigned(coder, *kept);
}

static void code_tally(struct coder *coder, struct coast_tally *tally)
{
    double *const reals[] = {
        &tally->draw.watts,     &tally->draw.top_watts, &tally->draw.rest_watts,
        &tally->draw.slowdown,  &tally->draw.cycles,    &tally->joules,
        &tally->top_joules,     &tally->slow_seconds,   &tally->lost_seconds,
        &tally->queued_seconds, &tally->missed_seconds};
    for (size_t i = 0; i < sizeof reals / sizeof *reals; i++)
        *reals[i] = code_real(coder, *reals[i]);
    tally->why = code_int(coder, tally->why);
    code_kept(coder, tally->kept);
    tally->step_count = code_int(coder, tally->step_count);
    for (int i = 0; i < tally->step_count; i++) {
        struct coast_step_change *step = &tally->steps[i];
        step->after = (uint32_t)code_unsigned(coder, step->after);
        step->khz = code_khz(coder, step->khz);
        step->gpu_khz = code_khz(coder, step->gpu_khz);
    }
}

static void code_lease(struct coder *coder, struct coast_lease *lease, int64_t near)
{
    lease->khz = code_khz(coder, lease->khz);
    lease->gpu_khz = code_khz(coder, lease->gpu_khz);
    lease->until = code_near(coder, lease->until, near);
    lease->credit = code_real(coder, lease->credit);
}

static void code_forecast(struct coder *coder, struct coast_record *record)
{
    record->planned_joules = code_real(coder, record->planned_joules);
    record->baseline_joules = code_real(coder, record->baseline_joules);
    record->planned_seconds = code_real(coder, record->planned_seconds);
    record->expected_seconds = code_real(coder, record->expected_seconds);
    record->one_clock.until = code_near(coder, record->one_clock.until, 0);
}

static void code_gpus(struct coder *coder, struct coast_record *record)
{
    record->gpu_khz = code_khz(coder, record->gpu_khz);
    record->gpu_top_khz = code_khz(coder, record->gpu_top_khz);
    record->gpu_joules = code_real(coder, record->gpu_joules);
    record->gpu_seconds = code_real(coder, record->gpu_seconds);
}

/* Only what a report reads is kept. */
static void code_record(struct coder *coder, struct coast_record *record, int64_t end)
{
    code_flags(coder,
               (bool *const[]){&record->held_out, &record->late_by_cap, &record->refund.granted,
                               &record->tally.queued, &record->one_clock.queued, NULL});
    record->state = code_int(coder, record->state);
    record->clock = code_int(coder, record->clock);
    record->khz = code_khz(coder, record->khz);
    record->top_khz = code_khz(coder, record->top_khz);
    record->deadline = code_near(coder, record->deadline, end);
    record->submitted_limit_minutes =
        (uint32_t)code_unsigned(coder, record->submitted_limit_minutes);
    record->limit_minutes = (uint32_t)code_unsigned(coder, record->limit_minutes);
    record->holdout_share = code_real(coder, record->holdout_share);
    code_word_array(coder, record->reason);
    code_word_array(coder, record->cause.text);
    code_gpus(coder, record);
    code_belief(coder, &record->belief);
    code_lease(coder, &record->lease, end);
    record->tally.at = code_near(coder, record->tally.at, end);
    if (record->tally.at)
        code_tally(coder, &record->tally);
    else
        code_forecast(coder, record);
}

static void code_names(struct coder *coder, struct run *run)
{
    const char **const words[] = {&run->user,      &run->account, &run->qos,
                                  &run->partition, &run->cluster, &run->state};
    run->id = code_text(coder, run->id);
    bool same = coder->writing && strcmp(run->raw_id, run->id) == 0;
    run->raw_id = code_int(coder, same) ? run->id : code_text(coder, run->raw_id);
    run->name = code_text(coder, run->name);
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        *words[i] = code_word(coder, *words[i]);
}

/* A digest tells rows apart only where they have no start. */
static void code_sighting(struct coder *coder, struct run *run)
{
    struct scoast_sighting *sighting = &run->sighting;
    sighting->submit = run->submit;
    sighting->elapsed = run->elapsed;
    sighting->start = code_near(coder, sighting->start, run->start);
    sighting->end = code_near(coder, sighting->end, run->end);
    sighting->stage = code_int(coder, sighting->stage);
    sighting->digest = code_unsigned(coder, sighting->start < 0 ? sighting->digest : 0);
}

static void code_row(struct coder *coder, struct run *run)
{
    code_names(coder, run);
    code_flags(coder,
               (bool *const[]){&run->managed, &run->running, &run->opted_out, &run->own_clock,
                               &run->clock.present, &run->clock.unplanned, NULL});
    code_times(coder, &run->start, &run->end, &run->elapsed);
    run->submit = code_near(coder, run->submit, run->start);
    run->job_number = code_near(coder, run->job_number, 0);
    run->limit = code_near(coder, run->limit, 0);
    run->cpus = code_near(coder, run->cpus, 0);
    run->gpus = code_near(coder, run->gpus, 0);
    run->attempt = code_int(coder, run->attempt);
    run->billing = code_real(coder, isnan(run->billing) ? -1 : run->billing);
    run->billing = run->billing < 0 ? NAN : run->billing;
    run->cpu_seconds = code_real(coder, run->cpu_seconds);
    run->row_joules = code_real(coder, run->row_joules);
    code_nodes(coder, &run->nodes, &run->list);
    code_clock_columns(coder, &run->clock);
    code_sighting(coder, run);
}

static void code_step(struct coder *coder, struct step *step)
{
    coder->at += sizeof(uint32_t); /* the link */
    code_flags(coder, (bool *const[]){&step->batch, &step->whole, &step->failed,
                                      &step->clock.present, &step->clock.unplanned, NULL});
    code_times(coder, &step->start, &step->end, &step->elapsed);
    code_nodes(coder, &step->nodes, &step->list);
    step->joules = code_real(coder, step->joules);
    code_clock_columns(coder, &step->clock);
}

/* Makes room for so many bytes. The coder has failed if there is none. */
static struct coder begin_writing(struct pack *pack, size_t room)
{
    pack->size += pack->size == 0;
    size_t needed = pack->size + room;
    if (needed > pack->capacity) {
        size_t capacity = needed + needed / 2;
        unsigned char *bytes = needed < UINT32_MAX ? realloc(pack->bytes, capacity) : NULL;
        if (!bytes)
            return (struct coder){.failed = true};
        pack->bytes = bytes;
        pack->capacity = capacity < UINT32_MAX ? capacity : UINT32_MAX;
    }
    return (struct coder){.writing = pack, .pack = pack, .at = pack->bytes + pack->size};
}

static uint32_t end_writing(const struct coder *coder)
{
    if (coder->failed)
        return 0;
    size_t place = coder->writing->size;
    coder->writing->size = (size_t)(coder->at - coder->writing->bytes);
    return (uint32_t)place;
}

uint32_t pack_text(struct pack *pack, const char *text)
{
    struct coder coder = begin_writing(pack, strlen(text) + 1);
    if (!coder.failed)
        code_text(&coder, text);
    return end_writing(&coder);
}

uint32_t pack_run(struct pack *pack, const struct run *run)
{
    struct run copy = *run;
    if (pack->size == 0)
        pack->epoch = run->start;
    struct coder coder = begin_writing(pack, MOST_NUMBER_BYTES + strlen(run->id) +
                                                 strlen(run->raw_id) + strlen(run->name));
    if (!coder.failed)
        code_row(&coder, &copy);
    if (!coder.failed && copy.managed)
        code_record(&coder, &copy.record, copy.end);
    return end_writing(&coder);
}

void pack_get_run(const struct pack *pack, uint32_t place, bool with_record, struct run *run)
{
    struct coder coder = {.pack = pack, .at = pack->bytes + place};
    *run = (struct run){0};
    code_row(&coder, run);
    if (with_record && run->managed)
        code_record(&coder, &run->record, run->end);
}

uint32_t pack_step(struct pack *pack, const struct step *step)
{
    struct step copy = *step;
    if (pack->size == 0)
        pack->epoch = step->start;
    struct coder coder = begin_writing(pack, MOST_NUMBER_BYTES);
    if (coder.failed)
        return 0;
    code_step(&coder, &copy);
    uint32_t place = end_writing(&coder);
    pack_link_step(pack, place, 0);
    return place;
}

struct step pack_get_step(const struct pack *pack, uint32_t place)
{
    struct coder coder = {.pack = pack, .at = pack->bytes + place};
    struct step step = {0};
    code_step(&coder, &step);
    return step;
}

void pack_link_step(struct pack *pack, uint32_t place, uint32_t earlier)
{
    memcpy(pack->bytes + place, &earlier, sizeof earlier);
}

uint32_t pack_earlier_step(const struct pack *pack, uint32_t place)
{
    uint32_t earlier;
    memcpy(&earlier, pack->bytes + place, sizeof earlier);
    return earlier;
}

void pack_clear(struct pack *pack)
{
    free(pack->bytes);
    coast_names_clear(&pack->words);
    *pack = (struct pack){0};
}
