#include "contrib/scoast/report/account_tree.h"

#include "contrib/scoast/input/open.h"
#include "solver/config/syntax.h"
#include "solver/csv/csv.h"

#include <stdlib.h>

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

static int find_column(const struct coast_csv *csv, const char *name)
{
    for (int i = 0; i < csv->columns; i++)
        if (scoast_same_heading(csv->header[i], name))
            return i;
    return -1;
}

static int add_rows(struct account_tree *tree, const struct coast_csv *csv,
                    struct coast_error *error)
{
    int account = find_column(csv, "Account"), parent = find_column(csv, "ParentName");
    parent = parent >= 0 ? parent : find_column(csv, "Par Name");
    if (account < 0 || parent < 0)
        return coast_fail(error,
                          "%s: expected the columns Account and ParentName, from sacctmgr -P show "
                          "associations format=Account,ParentName",
                          csv->name);
    if (csv->overfull_rows)
        return coast_fail(error, "%s:%ld: %s", csv->name, csv->first_overfull_line,
                          coast_csv_overfull_cause(csv));
    for (int row = 0; row < csv->rows; row++)
        if (!account_tree_add(tree, coast_csv_cell(csv, row, account),
                              coast_csv_cell(csv, row, parent)))
            return coast_fail(error, "out of memory");
    return 0;
}

int account_tree_read(struct account_tree *tree, const char *path, struct coast_error *error)
{
    struct coast_text *text = scoast_open(path, error);
    if (!text)
        return -1;
    struct coast_csv csv;
    int result = coast_csv_read(text, &csv, error);
    coast_text_close(text);
    if (result < 0)
        return -1;
    result = add_rows(tree, &csv, error);
    coast_csv_clear(&csv);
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
