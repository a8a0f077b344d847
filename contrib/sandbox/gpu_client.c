#include "contrib/sandbox/gpu_client.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

int gpu_client_open(char node[GPU_NODE_BYTES])
{
    char target[64] = "";

    if (readlink("/sys/node", target, sizeof(target) - 1) < 0)
        return -1;
    snprintf(node, GPU_NODE_BYTES, "%.*s", GPU_NODE_BYTES - 1, basename(target));

    int driver = open(GPU_DRIVER, O_RDWR | O_CLOEXEC);

    if (driver < 0 || ioctl(driver, GPU_ATTACH, node) == 0)
        return driver;
    close(driver);
    return -1;
}
