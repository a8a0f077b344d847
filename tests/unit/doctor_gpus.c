#include "contrib/scoast/doctor/gpu_node.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

static int read_gres(struct gres_gpus *gpus, const char *text, const char *node,
                     struct coast_error *error)
{
    char path[] = "/tmp/gres.XXXXXX";
    int fd = mkstemp(path);
    assert_int_equal(write(fd, text, strlen(text)), strlen(text));
    close(fd);
    int status = gres_conf_read(gpus, path, node, error);
    unlink(path);
    return status;
}

static void reads_a_nodes_device_files(void **state)
{
    (void)state;
    static const char text[] =
        "AutoDetect=nvml\n"
        "NodeName=a[1-2] AutoDetect=off name=GPU Type=a100 File=/none/nvidia[2-3,10]\n"
        "NodeName=a1 Name=mps File=/none/nvidia2\n"
        "NodeName=b Name=gpu File=/none/dri/renderD128\n";
    struct gres_gpus gpus;
    struct coast_error error;
    assert_int_equal(read_gres(&gpus, text, "a1", NULL), 0);
    assert_true(gpus.count == 3 && !gpus.detected && gpus.list[2].minor == 10);
    assert_true(gres_conf_offers(&gpus, 2) && !gres_conf_offers(&gpus, 0));
    assert_int_equal(read_gres(&gpus, text, "b", NULL), 0);
    assert_true(gpus.count == 1 && gpus.list[0].minor == -1);
    assert_int_equal(read_gres(&gpus, text, "c", NULL), 0);
    assert_true(gpus.count == 0 && gpus.detected && gres_conf_offers(&gpus, 7));
    assert_int_equal(read_gres(&gpus, "\nName=gpu File=/none/nvidia[0-\n", "c", &error), -1);
    assert_non_null(strstr(error.text, ":2: "));
}

static void tells_a_gpus_file_from_the_drivers_others(void **state)
{
    (void)state;
    static const char *const others[] = {"/none/nvidiactl", "/none/nvidia-uvm",
                                         "/none/nvidia255", "/none/nvidia-cap21",
                                         "/none/nvidia1x",  "/dev/null"};
    assert_int_equal(coast_nvml_minor_of("/none/nvidia12"), 12);
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        assert_int_equal(coast_nvml_minor_of(others[i]), -1);
}

static struct gpu_survey survey;
static struct gpu_case node;

static void start_sound(void)
{
    static const struct coast_gpu_power model = {2, {700000, 1410000}, {150, 300}, 50};
    survey = (struct gpu_survey){
        .look.count = 2, .gres = {.count = 2, .list = {{"/dev/nvidia2", 2}, {"/dev/nvidia3", 3}}}};
    for (unsigned i = 0; i < 2; i++)
        survey.look.list[i] =
            (struct gpu_seen){.minor = 2 + i, .top_khz = 1410000, .persistent = true};
    node = (struct gpu_case){"g1", &survey, 2, &model, 0};
}

/* The worst finding has this status, and one with that status has these words. */
static void expect(enum status worst, const char *words)
{
    struct findings findings = {0};
    bool found = false;
    check_gpu_node(&node, &findings);
    for (int i = 0; i < findings.count; i++) {
        assert_true(findings.list[i].status <= worst);
        found |= findings.list[i].status == worst && strstr(findings.list[i].detail, words);
    }
    findings_clear(&findings);
    if (!found)
        fail_msg("no finding says '%s'", words);
    start_sound();
}

static void judges_the_library_and_the_files(void **state)
{
    (void)state;
    start_sound();
    expect(STATUS_OK, "each device file");
    survey.look.status = COAST_NVML_LIBRARY_NOT_FOUND;
    expect(STATUS_PROBLEM, "libnvidia-ml.so.1 cannot be loaded");
    survey.look.status = COAST_NVML_LIBRARY_NOT_FOUND;
    survey.gres.list[0].minor = survey.gres.list[1].minor = -1;
    expect(STATUS_OK, "left alone");
    survey.look.list[1].minor = 4;
    expect(STATUS_PROBLEM, "names /dev/nvidia3, but");
    survey.gres = (struct gres_gpus){.detected = true};
    expect(STATUS_OK, "AutoDetect");
    survey.gres = (struct gres_gpus){.detected = true};
    node.offered = 3;
    expect(STATUS_PROBLEM, "offers 3 GPUs, but the driver shows 2");
}

static void judges_the_counters_and_the_model(void **state)
{
    (void)state;
    start_sound();
    survey.look.list[1].gpm_status = COAST_NVML_NOT_SUPPORTED;
    expect(STATUS_OK, "no GPM");
    survey.look.list[1].gpm_status = COAST_NVML_NO_PERMISSION;
    expect(STATUS_WARNING, "nvidia[3] has GPM counters that cannot be read");
    survey.look.list[0].sample.joules = survey.look.list[1].sample.joules = -1;
    expect(STATUS_WARNING, "nvidia[2,3] has no energy counter");
    survey.look.list[0] = (struct gpu_seen){.minor = 2, .mig = true, .sample.busy = -1};
    expect(STATUS_OK, "nvidia[2] is left alone");
    survey.look.list[0].persistent = false;
    expect(STATUS_WARNING, "persistence");
    survey.look.list[0].top_khz = 1980000;
    expect(STATUS_PROBLEM, "understates");
    survey.look.list[0].top_khz = 1980000;
    node.site_khz = 1410000;
    expect(STATUS_OK, "declared ceiling");

    /* A GPU that Slurm does not offer, such as a display's, is none of coast's business. */
    survey.look.list[survey.look.count++] = (struct gpu_seen){.minor = 5, .top_khz = 2100000};
    expect(STATUS_OK, "top clock, 1410 MHz");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_a_nodes_device_files),
        cmocka_unit_test(tells_a_gpus_file_from_the_drivers_others),
        cmocka_unit_test(judges_the_library_and_the_files),
        cmocka_unit_test(judges_the_counters_and_the_model),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
