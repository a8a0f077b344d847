/* An expression is operands joined by & (or a comma) and |, which bind equally, from left to right.
 * An operand is a feature or one level of parentheses, with an optional *COUNT. One run of operands
 * may stand in brackets, and becomes the parts.
 *
 * Where slurmctld departs from its manual, so does this, since the controller decides: with any
 * count only the counts and brackets bind, and see apply_operand.
 */
#include "contrib/scoast/input/constraint.h"

#include "solver/config/value.h"

#include <stdlib.h>
#include <string.h>

static const char malformed[] = "its constraint is malformed";

struct evaluation {
    const struct scoast_slurmconf *conf;
    struct scoast_constraint *result;
    size_t words;
    const char *at;
    bool in_brackets, had_brackets;
    bool loose_count; /* outside brackets */
    int all_features;
    uint64_t *operand;
    uint64_t *but_last; /* the operand without its last feature */
    uint64_t *bracketed;
    int features, count;                /* of the operand */
    char before, after;                 /* the operators beside it: '&', '|', or 0 at the end */
    bool bracket_before, bracket_after; /* whether those stand in brackets */
};

static bool refuse(struct evaluation *e, const char *reason)
{
    e->result->refusal = reason;
    return false;
}

static void combine(const struct evaluation *e, uint64_t *set, char join, const uint64_t *other)
{
    for (size_t i = 0; i < e->words; i++)
        set[i] = join == '|' ? set[i] | other[i] : set[i] & other[i];
}

static bool accept(struct evaluation *e, char symbol)
{
    bool found = *e->at == symbol;
    e->at += found;
    return found;
}

static char read_operator(struct evaluation *e)
{
    if (accept(e, '|'))
        return '|';
    return accept(e, '&') || accept(e, ',') ? '&' : '\0';
}

static bool read_feature(struct evaluation *e, char join)
{
    char name[SCOAST_MAX_CONSTRAINT_BYTES + 1];
    size_t size = strcspn(e->at, "&,|*()[]");
    if (!size)
        return refuse(e, malformed);
    *(char *)mempcpy(name, e->at, size) = '\0';
    e->at += size;
    int feature = coast_names_find(&e->conf->features, name);
    if (feature < 0)
        return refuse(e, "its constraint names a feature that no node has");
    memcpy(e->but_last, e->operand, e->words * sizeof *e->operand);
    combine(e, e->operand, join, e->conf->feature_nodes[feature]);
    e->features++;
    e->all_features++;
    return true;
}

static bool read_count(struct evaluation *e)
{
    int64_t count;
    if (!accept(e, '*'))
        return true;
    if (!coast_scan_digits(&e->at, &count) || count < 1 || count > UINT16_MAX)
        return refuse(e, malformed);
    e->count = (int)count;
    e->loose_count |= !e->in_brackets;
    return true;
}

/* Reads an operand with the brackets around it and the operator after it. */
static bool read_operand(struct evaluation *e)
{
    if (accept(e, '[')) {
        if (e->had_brackets)
            return refuse(e, "its constraint has more than one pair of brackets");
        e->in_brackets = e->had_brackets = true;
    }
    memset(e->operand, 0, e->words * sizeof *e->operand);
    e->features = e->count = 0;
    bool parentheses = accept(e, '(');
    for (char join = '|'; join; join = parentheses ? read_operator(e) : '\0')
        if (!read_feature(e, join))
            return false;
    if ((parentheses && !accept(e, ')')) || !read_count(e))
        return refuse(e, malformed);
    if (e->in_brackets && accept(e, ']')) {
        e->in_brackets = false;
        if (!read_count(e))
            return false;
    }
    e->after = read_operator(e);
    e->bracket_after = e->in_brackets;
    return e->after || !*e->at || refuse(e, malformed);
}

static bool counts_suit_brackets(const struct evaluation *e)
{
    char wanted = e->count ? '&' : '|';
    return (!e->bracket_before || e->before == wanted) && (!e->bracket_after || e->after == wanted);
}

/* Returns false if memory ran out. */
static bool add_part(struct evaluation *e)
{
    struct scoast_constraint *result = e->result;
    uint64_t *nodes = calloc(e->words, sizeof *nodes);
    if (!nodes)
        return false;
    combine(e, nodes, '|', e->operand);
    result->parts[result->part_count++] = (struct scoast_constraint_part){nodes, e->count};
    result->counted |= e->count > 0;
    return true;
}

static bool is_before_23(const struct evaluation *e)
{
    return e->conf->release_year < 23;
}

/* Brackets leave the surrounding expression alone. Before Slurm 23.02, parentheses in them did not:
 * the first are joined by the operator before the brackets and later ones by |, each without its
 * last feature unless it ends the brackets. */
static void apply_operand(struct evaluation *e)
{
    bool bracketed = e->bracket_before || e->bracket_after;
    if (bracketed)
        combine(e, e->bracketed, '|', e->operand);
    if (!bracketed || (e->features > 1 && is_before_23(e)))
        combine(e, e->result->nodes, e->bracket_before ? '|' : e->before,
                e->bracket_after ? e->but_last : e->operand);
}

static void fill(const struct evaluation *e, uint64_t *set)
{
    memset(set, 0xFF, e->words * sizeof *set);
    set[e->words - 1] = (UINT64_C(1) << e->conf->node_count % 64) - 1;
}

/* Returns false if memory ran out. */
static bool evaluate(struct evaluation *e)
{
    struct scoast_constraint *result = e->result;
    bool has_brackets = false;
    fill(e, result->nodes);
    for (e->before = '&'; *e->at && read_operand(e); e->before = e->after) {
        bool is_part = e->count || e->bracket_before || e->bracket_after;
        if (!counts_suit_brackets(e))
            return !refuse(e, "in its constraint's brackets, & needs counts and | takes none");
        if (is_part && result->part_count == SCOAST_MAX_CONSTRAINT_PARTS)
            return !refuse(e, "its constraint is past the limit of 64 counts or choices");
        if (is_part && !add_part(e))
            return false;
        apply_operand(e);
        has_brackets |= e->bracket_after;
        e->bracket_before = e->bracket_after;
    }
    if (e->in_brackets && !result->refusal)
        refuse(e, malformed);
    if (e->loose_count && e->all_features > 1 && !is_before_23(e))
        refuse(e, "its constraint needs brackets around a count among several features");
    result->distinct = result->counted && has_brackets && !e->loose_count;
    if (result->counted)
        fill(e, result->nodes);
    if (has_brackets)
        combine(e, result->nodes, '&', e->bracketed);
    return true;
}

bool scoast_constraint_evaluate(const struct scoast_slurmconf *conf, const char *expression,
                                struct scoast_constraint *constraint)
{
    size_t words = coast_set_words(conf->node_count);
    *constraint = (struct scoast_constraint){.nodes = calloc(4 * words, sizeof(uint64_t))};
    if (!constraint->nodes)
        return false;
    if (strlen(expression) > SCOAST_MAX_CONSTRAINT_BYTES) {
        constraint->refusal = "its constraint is past the limit of 4096 bytes";
        return true;
    }
    struct evaluation evaluation = {
        .conf = conf,
        .result = constraint,
        .words = words,
        .at = expression,
        .operand = constraint->nodes + words,
        .but_last = constraint->nodes + 2 * words,
        .bracketed = constraint->nodes + 3 * words,
    };
    return evaluate(&evaluation);
}

void scoast_constraint_clear(struct scoast_constraint *constraint)
{
    for (int i = 0; i < constraint->part_count; i++)
        free(constraint->parts[i].nodes);
    free(constraint->nodes);
    *constraint = (struct scoast_constraint){0};
}
