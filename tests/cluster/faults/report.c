/* Usage: report JOB SENSITIVITY
 * Sends the controller a reading, exactly as one of the job's nodes would. */
#include "plugin/wire/wire.h"

#include <slurm/slurm.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    struct coast_wire_report report = {
        .reading = {COAST_READING_MEASURED, strtod(argv[2], NULL), time(NULL)}};
    char text[COAST_WIRE_REPORT_BYTES], *entries[] = {text, NULL};
    coast_wire_pack_report(&report, text);

    job_desc_msg_t update;
    slurm_init(NULL);
    slurm_init_job_desc_msg(&update);
#if SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(25, 11, 0)
    update.step_id.job_id = (uint32_t)strtoul(argv[1], NULL, 10);
#else
    update.job_id = (uint32_t)strtoul(argv[1], NULL, 10);
#endif
    update.spank_job_env = entries;
    update.spank_job_env_size = 1;
    slurm_update_job(&update);
    return 0;
}
