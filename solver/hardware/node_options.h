/* The words that may follow spank_coast.so in plugstack.conf. */
#ifndef COAST_HARDWARE_NODE_OPTIONS_H
#define COAST_HARDWARE_NODE_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

/* All zeros: the defaults. */
struct coast_node_options {
    bool no_counters;  /* counters=off */
    uint32_t peak_khz; /* peak=3.4GHz, for nodes that cannot tell their own */

    uint32_t gpu_ceiling_khz; /* gpu_ceiling=1200MHz: the site has locked the GPUs at or below it */
    bool gpu_ceiling_unknown; /* that value was wrong */
};

/* Takes in one word. Returns NULL, or what is wrong with it. A wrong value for counters turns them
 * off, and one for gpu_ceiling keeps GPUs from being slowed; any other wrong word changes nothing.
 */
const char *coast_node_options_take(struct coast_node_options *options, const char *word);

#endif
