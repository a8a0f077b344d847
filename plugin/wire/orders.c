/* A message of orders is the version, the count, and then each order's members in the order of
 * their declaration, all big-endian. Version 1 ends each order before the probe's knob. */
#include "plugin/wire/wire.h"

#include <stdlib.h>
#include <string.h>

enum {
    HEADER_BYTES = 8,
    VERSION_1_BYTES = 56,
    VERSION_2_BYTES = (COAST_WIRE_MAX_BYTES - HEADER_BYTES) / COAST_WIRE_MAX_ORDERS,
    MAX_PHASE_MILLIS = 3600 * 1000,
};

static void put(unsigned char **at, uint64_t value, int bytes)
{
    while (bytes-- > 0)
        *(*at)++ = (unsigned char)(value >> (8 * bytes));
}

static uint64_t take(const unsigned char **at, int bytes)
{
    uint64_t value = 0;

    while (bytes-- > 0)
        value = value << 8 | *(*at)++;
    return value;
}

static void put_order(unsigned char **at, const struct coast_wire_order *order, uint64_t version)
{
    put(at, order->job_id, 4);
    put(at, order->restarts, 4);
    put(at, order->node_count, 4);
    put(at, order->top_khz, 4);
    put(at, (uint64_t)order->issued_millis, 8);
    put(at, order->min_khz, 4);
    put(at, order->khz, 4);
    put(at, (uint64_t)order->until, 8);
    put(at, (uint64_t)order->probe.at, 8);
    put(at, order->probe.khz, 4);
    put(at, (uint32_t)order->probe.phase_millis, 4);
    if (version == 1)
        return;
    put(at, order->probe.knob, 4);
    put(at, order->probe.by_gpu, 4);
    put(at, order->gpu_khz, 4);
    put(at, order->gpu_top_khz, 4);
}

static bool is_within(int64_t value, int64_t most)
{
    return value >= 0 && value <= most;
}

static bool take_gpu_part(const unsigned char **at, struct coast_wire_order *order)
{
    uint64_t knob = take(at, 4);
    uint64_t by_gpu = take(at, 4);

    order->probe.knob = knob ? COAST_KNOB_GPU : COAST_KNOB_CPU;
    order->probe.by_gpu = by_gpu || knob;
    order->gpu_khz = (uint32_t)take(at, 4);
    order->gpu_top_khz = (uint32_t)take(at, 4);
    return knob <= 1 && by_gpu <= 1;
}

static bool take_order(const unsigned char **at, struct coast_wire_order *order, uint64_t version)
{
    memset(order, 0, sizeof *order);
    order->job_id = (uint32_t)take(at, 4);
    order->restarts = (uint32_t)take(at, 4);
    order->node_count = (uint32_t)take(at, 4);
    order->top_khz = (uint32_t)take(at, 4);
    order->issued_millis = (int64_t)take(at, 8);
    order->min_khz = (uint32_t)take(at, 4);
    order->khz = (uint32_t)take(at, 4);
    order->until = (int64_t)take(at, 8);
    order->probe.at = (int64_t)take(at, 8);
    order->probe.khz = (uint32_t)take(at, 4);
    order->probe.phase_millis = (int)take(at, 4);
    if (version > 1 && !take_gpu_part(at, order))
        return false;

    /* Slurm reads a frequency's top bit as a flag. */
    return order->job_id && is_within(order->issued_millis, COAST_WIRE_MAX_SECONDS * 1000) &&
           is_within(order->min_khz | order->khz | order->probe.khz | order->gpu_khz, INT32_MAX) &&
           (!(order->khz | order->gpu_khz) || is_within(order->until, COAST_WIRE_MAX_SECONDS)) &&
           is_within(order->probe.at, COAST_WIRE_MAX_SECONDS) &&
           is_within(order->probe.phase_millis, MAX_PHASE_MILLIS);
}

struct coast_wire_order coast_wire_order_of_cpus(const struct coast_wire_order *order)
{
    struct coast_wire_order part = *order;

    part.gpu_khz = part.gpu_top_khz = 0;
    if (part.probe.by_gpu)
        part.probe = (struct coast_probe){0};
    return part;
}

static size_t size_of(uint64_t version, uint64_t count)
{
    return HEADER_BYTES + count * (version == 1 ? VERSION_1_BYTES : VERSION_2_BYTES);
}

void *coast_wire_pack_orders(const struct coast_wire_order *orders, int count, size_t *size)
{
    if (!is_within(count, COAST_WIRE_MAX_ORDERS))
        return NULL;

    uint64_t version = 1;

    for (int i = 0; i < count; i++)
        version = coast_wire_order_uses_gpus(&orders[i]) ? 2 : version;
    *size = size_of(version, (uint64_t)count);

    unsigned char *message = malloc(*size);
    unsigned char *at = message;

    if (!message)
        return NULL;
    put(&at, version, 4);
    put(&at, (uint32_t)count, 4);
    for (int i = 0; i < count; i++)
        put_order(&at, &orders[i], version);
    return message;
}

int coast_wire_unpack_orders(const void *message, size_t size,
                             struct coast_wire_order orders[COAST_WIRE_MAX_ORDERS])
{
    const unsigned char *at = message;
    uint64_t version = size < HEADER_BYTES ? 0 : take(&at, 4);

    if (version != 1 && version != 2)
        return -1;

    uint64_t count = take(&at, 4);

    if (count > COAST_WIRE_MAX_ORDERS || size != size_of(version, count))
        return -1;
    for (uint64_t i = 0; i < count; i++)
        if (!take_order(&at, &orders[i], version))
            return -1;
    return (int)count;
}
