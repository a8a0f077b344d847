/* Slurm evaluates plain expressions for us. It resolves brackets and counts only while it picks
 * nodes, so those are read here from its parsed list, where each feature carries the operator that
 * follows it and operators apply from left to right. */
#include "plugin/sched/read/constraint.h"

struct walk {
    struct constraint *constraint;
    bitstr_t *plain; /* the terms outside brackets that have no count, combined */
    bitstr_t *term;  /* the feature, or group in parentheses, being read */
    int before_term, before_feature;
    bool counted_bracket, too_many;
};

static bool joins_bracket(int op)
{
    return op == FEATURE_OP_MOR || op == FEATURE_OP_XAND;
}

static void combine(bitstr_t *into, int op, bitstr_t *other)
{
    if (op == FEATURE_OP_OR || op == FEATURE_OP_MOR)
        bit_or(into, other);
    else
        bit_and(into, other);
}

static void end_term(struct walk *walk, int count, int after)
{
    struct constraint *constraint = walk->constraint;
    if (after == FEATURE_OP_XAND || walk->before_term == FEATURE_OP_XAND) {
        walk->counted_bracket = true;
        count = count ? count : 1;
    }
    if (!count && !joins_bracket(after) && !joins_bracket(walk->before_term)) {
        combine(walk->plain, walk->before_term, walk->term);
    } else if (constraint->term_count < MAX_CONSTRAINT_TERMS) {
        constraint->terms[constraint->term_count++] = (struct constraint_term){walk->term, count};
        walk->term = NULL;
    } else {
        walk->too_many = true;
    }
    FREE_NULL_BITMAP(walk->term);
    walk->before_term = after;
}

static int read_feature(void *item, void *context)
{
    const job_feature_t *feature = item;
    struct walk *walk = context;
    bitstr_t *nodes = feature->node_bitmap_active ? bit_copy(feature->node_bitmap_active)
                                                  : bit_alloc(node_record_count);
    if (walk->term) {
        combine(walk->term, walk->before_feature, nodes);
        FREE_NULL_BITMAP(nodes);
    } else {
        walk->term = nodes;
    }
    walk->before_feature = feature->op_code;
    /* The feature that closes a group is already listed outside it. */
    if (!feature->paren)
        end_term(walk, feature->count, feature->op_code);
    return 0;
}

/* Each node must come from a choice, and from a term of [a*2&b*4]. */
static void narrow_to_terms(const struct walk *walk, bitstr_t *eligible)
{
    bitstr_t *any = NULL;
    for (int i = 0; i < walk->constraint->term_count; i++) {
        const struct constraint_term *term = &walk->constraint->terms[i];
        if (term->count && !walk->counted_bracket)
            continue;
        if (any)
            bit_or(any, term->nodes);
        else
            any = bit_copy(term->nodes);
    }
    if (any)
        bit_and(eligible, any);
    FREE_NULL_BITMAP(any);
}

static bool filter_by_slurm(job_record_t *job, bool prefer, bitstr_t *eligible)
{
    job_details_t *details = job->details;
    job_details_t before = {.features_use = details->features_use,
                            .feature_list_use = details->feature_list_use};
    details->features_use = prefer ? details->prefer : details->features;
    details->feature_list_use = prefer ? details->prefer_list : details->feature_list;
    bool has_brackets = false;
    bool ok = job_req_node_filter(job, eligible, true) == SLURM_SUCCESS &&
              valid_feature_counts(job, true, eligible, &has_brackets) == SLURM_SUCCESS;
    details->features_use = before.features_use;
    details->feature_list_use = before.feature_list_use;
    return ok;
}

bool constraint_evaluate(job_record_t *job, bool prefer, bitstr_t *eligible,
                         struct constraint *constraint)
{
    constraint->term_count = 0;
    if (!filter_by_slurm(job, prefer, eligible))
        return false;
    if (!(prefer ? job->details->prefer_list : job->details->feature_list))
        return true;
    struct walk walk = {
        .constraint = constraint, .plain = bit_copy(eligible), .before_term = FEATURE_OP_AND};
    list_for_each(prefer ? job->details->prefer_list : job->details->feature_list, read_feature,
                  &walk);
    if (constraint->term_count > 0) {
        bit_and(eligible, walk.plain);
        narrow_to_terms(&walk, eligible);
    }
    FREE_NULL_BITMAP(walk.plain);
    FREE_NULL_BITMAP(walk.term);
    return !walk.too_many;
}

void constraint_clear(struct constraint *constraint)
{
    for (int i = 0; i < constraint->term_count; i++)
        FREE_NULL_BITMAP(constraint->terms[i].nodes);
    constraint->term_count = 0;
}
