/* Replays what the fuzzer has found, and damages the fixtures in seeded ways. */
#include "tests/unit/config_support.h"

#include "tests/fuzz/readers.h"

#include <glob.h>

enum {
    MAX_BYTES = 1 << 14
};

static void each_file(const char *pattern, void (*use)(const char *bytes, size_t size))
{
    glob_t files;
    assert_int_equal(glob(source_path(pattern), 0, NULL, &files), 0);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        char bytes[MAX_BYTES];
        FILE *file = fopen(files.gl_pathv[i], "r");
        assert_non_null(file);
        size_t size = fread(bytes, 1, sizeof bytes, file);
        fclose(file);
        use(bytes, size);
    }
    globfree(&files);
}

static void damage(const char *bytes, size_t size)
{
    static const char awkward[] = "|\n\"\\=,;[]()*&-:. 09\xFF";
    unsigned short seed[3] = {1, 2, 3};
    for (int round = 0; size && round < (size < 500 ? 150 : 40); round++) {
        char copy[MAX_BYTES];
        memcpy(copy, bytes, size);
        for (int edits = 1 + round % 4; edits; edits--)
            copy[nrand48(seed) % size] = awkward[nrand48(seed) % sizeof awkward];
        fuzz_readers(copy, round % 5 ? size : nrand48(seed) % size);
    }
}

static void findings_stay_mended(void **state)
{
    (void)state;
    each_file("tests/fuzz/findings/*", fuzz_readers);
}

static void damaged_files_keep_the_contracts(void **state)
{
    (void)state;
    each_file("tests/fixtures/input/site/*", damage);
    each_file("tests/fixtures/input/forms/*", damage);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(findings_stay_mended),
        cmocka_unit_test(damaged_files_keep_the_contracts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
