#include "solver/config/exempt.h"

#include "solver/config/hostlist.h"
#include "solver/config/value.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

/* A name as its list holds it. One that is too long for any list is empty. */
struct spelling {
    char text[COAST_MAX_HOST_BYTES + 1];
};

static struct spelling spell(enum coast_exempt_list list, const char *name, size_t length)
{
    struct spelling spelling = {""};
    bool any_case = list == COAST_EXEMPT_ACCOUNTS || list == COAST_EXEMPT_QOS;
    for (size_t i = 0; length < sizeof spelling.text && i < length; i++)
        spelling.text[i] = (char)(any_case ? coast_lower(name[i]) : name[i]);
    return spelling;
}

const char *coast_exempt_key(enum coast_exempt_list list)
{
    static const char *const keys[COAST_EXEMPT_LISTS] = {"ExemptUsers", "ExemptAccounts",
                                                         "ExemptQOS", "ExemptNodes"};
    return keys[list];
}

bool coast_exempts(const struct coast_exemptions *exemptions, enum coast_exempt_list list,
                   const char *name, struct coast_cause *cause)
{
    const struct coast_names *names = &exemptions->lists[list];
    int found =
        name && names->count ? coast_names_find(names, spell(list, name, strlen(name)).text) : -1;
    if (found >= 0 && cause)
        coast_cause_set(cause, "%s=%s", coast_exempt_key(list), names->names[found]);
    return found >= 0;
}

static bool exempts_any(const struct coast_exemptions *exemptions, enum coast_exempt_list list,
                        const char *const *names, int count, struct coast_cause *cause)
{
    for (int i = 0; i < count; i++)
        if (coast_exempts(exemptions, list, names[i], cause))
            return true;
    return false;
}

bool coast_is_exempt(const struct coast_exemptions *exemptions, const struct coast_identity *job,
                     struct coast_cause *cause)
{
    char number[16] = "";
    if (job->uid && exemptions->lists[COAST_EXEMPT_USERS].count)
        snprintf(number, sizeof number, "%" PRIu32, *job->uid);
    return coast_exempts(exemptions, COAST_EXEMPT_USERS, job->user, cause) ||
           coast_exempts(exemptions, COAST_EXEMPT_USERS, number, cause) ||
           exempts_any(exemptions, COAST_EXEMPT_ACCOUNTS, job->accounts, job->account_count,
                       cause) ||
           coast_exempts(exemptions, COAST_EXEMPT_QOS, job->qos, cause) ||
           exempts_any(exemptions, COAST_EXEMPT_NODES, job->nodes, job->node_count, cause);
}

static int add_name(const char *name, void *context, struct coast_error *error)
{
    struct coast_names *names = context;
    if (strpbrk(name, "=\""))
        return coast_fail(error, "'%s' is not a name", coast_excerpt(name).text);
    if (names->count == COAST_MAX_HOSTS)
        return coast_fail(error, "past the limit of %d names", COAST_MAX_HOSTS);
    return coast_names_add(names, name) < 0 ? coast_fail(error, "out of memory") : 0;
}

/* Only nodes come in ranges: a bracket in an account's name is part of the name. */
static int add_names(struct coast_names *names, enum coast_exempt_list list, const char *text,
                     struct coast_error *error)
{
    if (list == COAST_EXEMPT_NODES)
        return coast_hostlist_each(text, add_name, names, error);
    for (; *text; text += *text == ',') {
        size_t length = strcspn(text, ",");
        struct spelling spelling = spell(list, text, length);
        const char *name = coast_trim(spelling.text);
        if (length > COAST_MAX_HOST_BYTES)
            return coast_fail(error, "a name is longer than %d bytes", COAST_MAX_HOST_BYTES);
        if (*name && add_name(name, names, error) < 0)
            return -1;
        text += length;
    }
    return 0;
}

int coast_exemptions_read(struct coast_exemptions *exemptions,
                          const struct coast_statement *statement, struct coast_error *error)
{
    const struct coast_pair *pair = statement->pairs;
    int list = 0;
    while (list < COAST_EXEMPT_LISTS && !coast_same_word(pair->key, coast_exempt_key(list)))
        list++;
    if (list == COAST_EXEMPT_LISTS || !pair->value)
        return 0;
    if (statement->count > 1)
        return coast_pair_fail(statement->file, pair + 1, error,
                               "%s needs a line of its own, and no blank after a comma",
                               coast_exempt_key(list));
    struct coast_error cause;
    if (*pair->value && add_names(&exemptions->lists[list], list, pair->value, &cause) < 0)
        return coast_pair_fail(statement->file, pair, error, "%s", cause.text);
    return 1;
}

void coast_exemptions_clear(struct coast_exemptions *exemptions)
{
    for (int list = 0; list < COAST_EXEMPT_LISTS; list++)
        coast_names_clear(&exemptions->lists[list]);
}
