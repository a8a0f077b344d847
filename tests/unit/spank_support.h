/* A node's home in a temporary directory. */
#ifndef COAST_TESTS_SPANK_SUPPORT_H
#define COAST_TESTS_SPANK_SUPPORT_H

#include "plugin/spank/system.h"
#include "solver/hardware/cpus.h"
#include "tests/unit/config_support.h"

#include <ftw.h>

static inline void make_home(struct coast_home *home)
{
    char root[] = "/tmp/coast-node.XXXXXX";

    assert_non_null(mkdtemp(root));
    assert_true(coast_home_make(home, root, "n1"));
}

static inline cpu_set_t cpus_of(const char *text)
{
    cpu_set_t cpus;

    assert_true(coast_cpus_parse(text, &cpus));
    return cpus;
}

static inline int remove_entry(const char *path, const struct stat *status, int type,
                               struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static inline int remove_tree(const char *root)
{
    return nftw(root, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

#endif
