#include "contrib/scoast/report/account_tree.h"

#include "contrib/scoast/input/open.h"
#include "solver/config/syntax.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_FIELDS = 32
};

/* Returns its number, or -1. */
static int add_name(struct account_tree *tree, const char *account)
{
    int known = tree->names.count;
    if (!coast_grow(&tree->parents, (size_t)known, sizeof *tree->parents))
        return -1;
    int number = coast_names_add(&tree->names, account);
    if (number == known)
        tree->parents[number] = -1;
    return number;
}

bool account_tree_add(struct account_tree *tree, const char *account, const char *parent)
{
    if (!account || !*account || !parent || !*parent)
        return true;
    int below = add_name(tree, account), above = add_name(tree, parent);
    if (below < 0 || above < 0)
        return false;
    if (tree->parents[below] < 0)
        tree->parents[below] = above;
    return true;
}

/* Cuts a line in place, at sacctmgr's separator or a spreadsheet's. Missing fields are "". */
static void cut_fields(char *line, const char *fields[MOST_FIELDS])
{
    for (int i = 0; i < MOST_FIELDS; i++) {
        char *field = line ? coast_trim(strsep(&line, "|,;\t")) : NULL;
        if (field && *field == '"') {
            field++;
            field[strcspn(field, "\"")] = '\0';
        }
        fields[i] = field ? field : "";
    }
}

static int find_field(const char *const fields[MOST_FIELDS], const char *name, const char *other)
{
    for (int i = 0; i < MOST_FIELDS; i++)
        if (scoast_same_heading(fields[i], name) || scoast_same_heading(fields[i], other))
            return i;
    return -1;
}

/* Lines above the header are passed over. */
static int read_lines(struct account_tree *tree, struct coast_text *text, struct coast_error *error)
{
    int account = -1, parent = -1, status;
    for (char *line; (status = coast_text_line(text, &line, error)) > 0;) {
        const char *fields[MOST_FIELDS];
        cut_fields(line, fields);
        if (account < 0 || parent < 0) {
            account = find_field(fields, "Account", "Acct");
            parent = find_field(fields, "ParentName", "Par Name");
        } else if (!account_tree_add(tree, fields[account], fields[parent])) {
            return coast_fail(error, "out of memory");
        }
    }
    if (status == 0 && (account < 0 || parent < 0))
        return coast_fail(
            error,
            "%s:1: expected the columns Account and ParentName, from sacctmgr -P show "
            "associations format=Account,ParentName",
            coast_text_name(text));
    return status;
}

int account_tree_read(struct account_tree *tree, const char *path, struct coast_error *error)
{
    struct coast_text *text = scoast_open(path, error);
    if (!text)
        return -1;
    int result = read_lines(tree, text, error);
    coast_text_close(text);
    return result;
}

/* A file may hold a loop, so no more steps are taken than there are accounts. */
bool account_tree_covers(const struct account_tree *tree, const char *list, const char *account)
{
    int at = coast_names_find(&tree->names, account);
    for (int steps = 0; at >= 0 && steps < tree->names.count; steps++, at = tree->parents[at])
        if (coast_list_has(list, tree->names.names[at]))
            return true;
    return coast_list_has(list, account);
}

void account_tree_clear(struct account_tree *tree)
{
    coast_names_clear(&tree->names);
    free(tree->parents);
    *tree = (struct account_tree){0};
}
