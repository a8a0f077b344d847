/* Which account lies below which. */
#ifndef SCOAST_ACCOUNT_TREE_H
#define SCOAST_ACCOUNT_TREE_H

#include "solver/common/error.h"
#include "solver/config/names.h"

/* All zeros knows of no account. */
struct account_tree {
    struct coast_names names;
    int *parents; /* for each of names; -1: none */
};

/* Returns false if memory ran out. An account keeps the first parent that it is given. */
bool account_tree_add(struct account_tree *tree, const char *account, const char *parent);

/* Reads the output of sacctmgr -P show associations format=Account,ParentName. Returns 0 or -1. */
int account_tree_read(struct account_tree *tree, const char *path, struct coast_error *error);

/* Whether a list with commas holds the account or one above it, in any case. */
bool account_tree_covers(const struct account_tree *tree, const char *list, const char *account);

void account_tree_clear(struct account_tree *tree);

#endif
