/* Preloaded into slurmctld, so that batch jobs run on nodes that have no slurmd: a launch is never
 * answered, which Slurm waits out, and every order is taken after a short delay. */
#include <stdint.h>
#include <unistd.h>

enum {
    ANSWER_MICROS = 30000
};

void *slurm_send_addr_recv_msgs(void *message, const char *node, int timeout)
{
    (void)message;
    (void)node;
    (void)timeout;
    for (;;)
        pause();
}

int slurm_forward_data(char **nodes, const char *address, uint32_t length, const char *data)
{
    (void)nodes;
    (void)address;
    (void)length;
    (void)data;
    usleep(ANSWER_MICROS);
    return 0;
}
