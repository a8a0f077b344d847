#include "contrib/scoast/doctor/accounts.h"

#include "contrib/scoast/host/child.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ANSWER_SECONDS = 60,
    KEY_BYTES = 512
};

#define BUDGET_COLUMNS "GrpTRESMins,GrpWall,GrpTRESRunMins"

static const char *next_field(char **line)
{
    return *line ? strsep(line, "|") : "";
}

/* Slowing a job does not make it use more energy. */
static bool limits_time(const char *limit)
{
    return *limit && (strncmp(limit, "energy=", strlen("energy=")) != 0 || strchr(limit, ','));
}

static const char *first_budget(char *line)
{
    static const char *const names[] = {"GrpTRESMins", "GrpWall", "GrpTRESRunMins"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (limits_time(next_field(&line)))
            return names[i];
    return "";
}

static void make_key(char *key, const char *name, const char *user)
{
    snprintf(key, KEY_BYTES, "%s%s%s", name, *user ? "|" : "", user);
}

/* A user may be in an account once for each partition; one with a budget stands for them all. */
static bool add_holder(struct holders *holders, struct holder holder)
{
    char key[KEY_BYTES];
    int count = holders->keys.count;
    make_key(key, holder.name, holder.user);
    int index = coast_grow(&holders->list, (size_t)count, sizeof holder)
                    ? coast_names_add(&holders->keys, key)
                    : -1;
    if (index == count || (index >= 0 && *holder.budget))
        holders->list[index] = holder;
    return index >= 0;
}

static bool read_holders(struct holders *holders, bool associations)
{
    for (char *rest = holders->text; rest;) {
        char *line = strsep(&rest, "\n");
        struct holder holder = {.name = next_field(&line), .user = "", .above = ""};
        if (associations) {
            holder.user = next_field(&line);
            const char *parent = next_field(&line), *qos = next_field(&line);
            holder.above = *holder.user ? qos : parent;
        }
        holder.budget = first_budget(line);
        if (*holder.name && !add_holder(holders, holder))
            return false;
    }
    return holders->text;
}

int accounts_read(struct accounts *accounts, char *associations, char *qos)
{
    *accounts = (struct accounts){0};
    accounts->associations.text = associations;
    accounts->qos.text = qos;
    if (read_holders(&accounts->associations, true) && read_holders(&accounts->qos, false))
        return 0;
    accounts_clear(accounts);
    return -1;
}

int accounts_load(struct accounts *accounts, const char *cluster)
{
    static const char association_format[] =
        "format=Account,User,ParentName,DefaultQOS," BUDGET_COLUMNS;
    static const char qos_format[] = "format=Name," BUDGET_COLUMNS;
    char where[KEY_BYTES];
    snprintf(where, sizeof where, "cluster=%s", cluster);
    const char *associations[] = {"sacctmgr",         "-nP", "show", "associations", where,
                                  association_format, NULL};
    const char *qos[] = {"sacctmgr", "-nP", "show", "qos", qos_format, NULL};
    char *text = child_output(associations, ANSWER_SECONDS);
    return accounts_read(accounts, text, text ? child_output(qos, ANSWER_SECONDS) : NULL);
}

static const struct holder *find(const struct holders *holders, const char *name, const char *user)
{
    char key[KEY_BYTES];
    make_key(key, name, user);
    int index = coast_names_find(&holders->keys, key);
    return index < 0 ? NULL : &holders->list[index];
}

int accounts_chain(const struct accounts *accounts, const char *account,
                   const char *chain[ACCOUNTS_MOST_DEPTH])
{
    int count = 0;
    while (*account && count < ACCOUNTS_MOST_DEPTH) {
        const struct holder *holder = find(&accounts->associations, account, "");
        chain[count++] = account;
        account = holder ? holder->above : "";
    }
    return count;
}

static bool has_budget(const struct holder *holder, const char *kind, struct coast_cause *cause)
{
    if (!holder || !*holder->budget)
        return false;
    if (*holder->user)
        coast_cause_set(cause, "%s of user %s in account %s", holder->budget, holder->user,
                        holder->name);
    else
        coast_cause_set(cause, "%s of %s %s", holder->budget, kind, holder->name);
    return true;
}

bool accounts_budget(const struct accounts *accounts, const char *account, const char *user,
                     const char *qos, struct coast_cause *cause)
{
    const char *chain[ACCOUNTS_MOST_DEPTH];
    int depth = accounts_chain(accounts, account, chain);
    if (has_budget(find(&accounts->qos, qos, ""), "QOS", cause) ||
        has_budget(find(&accounts->associations, account, user), "account", cause))
        return true;
    for (int i = 0; i < depth; i++)
        if (has_budget(find(&accounts->associations, chain[i], ""), "account", cause))
            return true;
    return false;
}

static void clear_holders(struct holders *holders)
{
    free(holders->list);
    free(holders->text);
    coast_names_clear(&holders->keys);
}

void accounts_clear(struct accounts *accounts)
{
    clear_holders(&accounts->associations);
    clear_holders(&accounts->qos);
    *accounts = (struct accounts){0};
}
