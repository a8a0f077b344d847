/* A misspelt name in an Exempt line leaves those whom it meant to be slowed. */
#include "contrib/scoast/doctor/checks.h"

#include <pwd.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_NAMED = 8
};

static bool is_known(const struct site *site, enum coast_exempt_list list, const char *name)
{
    const struct holders *holders =
        list == COAST_EXEMPT_QOS ? &site->accounts.qos : &site->accounts.associations;
    if (list == COAST_EXEMPT_NODES)
        return site_may_have(site, name);
    if (list == COAST_EXEMPT_USERS)
        return getpwnam(name) || !name[strspn(name, "0123456789")];
    return holders->keys.count == 0 || coast_names_find(&holders->keys, name) >= 0;
}

static void check_list(const struct site *site, enum coast_exempt_list list,
                       struct findings *findings)
{
    const struct coast_names *names = &site->coast->exemptions.lists[list];
    char unknown[MOST_NAMED * 66 + 8] = "";
    for (int i = 0, count = 0, length = 0; i < names->count && count <= MOST_NAMED; i++) {
        if (is_known(site, list, names->names[i]))
            continue;
        length += snprintf(unknown + length, sizeof unknown - (size_t)length, "%s%.64s",
                           count ? "," : "", count < MOST_NAMED ? names->names[i] : "...");
        count++;
    }
    if (!*unknown)
        return;
    findings_add(findings, "exempt", STATUS_WARNING, "%s names %s, which %s not know",
                 coast_exempt_key(list), unknown,
                 list == COAST_EXEMPT_USERS ? "this host does" : "Slurm does");
    findings_mend(findings, NULL, "correct or remove those names in %s", site->coast_path);
}

void check_exemptions(const struct site *site, struct findings *findings)
{
    for (enum coast_exempt_list list = 0; list < COAST_EXEMPT_LISTS; list++)
        check_list(site, list, findings);
}
