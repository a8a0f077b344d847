#include "contrib/scoast/host/sensors.h"

#include "solver/config/syntax.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A sensor is a number, DCMI or DCMI_ENHANCED. Returns its place among the names, or -1. */
static int place_of(struct coast_names *names, const char *sensor)
{
    char *end, number[24];
    long id = strtol(sensor, &end, 10);
    snprintf(number, sizeof number, "%ld", id);
    int place = coast_names_add(names, *end ? sensor : number);
    return place < MOST_SENSORS ? place : -1;
}

/* Reads "Node=16,19;Socket0=16;Socket1=19". Only the first label that is exactly Node counts. */
static int read_labels(struct sensors *sensors, const char *setting, struct coast_error *error)
{
    struct coast_names names = {0};
    char *copy = strdup(setting), *rest = copy;
    bool counted = false, fits = copy;
    while (fits && rest) {
        char *list = strsep(&rest, ";");
        bool is_node = strcmp(strsep(&list, "="), "Node") == 0 && !counted;
        while (fits && list) {
            const char *sensor = strsep(&list, ",");
            if (!*sensor)
                continue;
            int place = place_of(&names, sensor);
            fits = place >= 0;
            if (fits && is_node) {
                sensors->weight[place]++;
                counted = true;
            }
        }
    }
    sensors->count = names.count;
    coast_names_clear(&names);
    free(copy);
    if (!fits)
        return coast_fail(error, "EnergyIPMIPowerSensors names more than %d sensors", MOST_SENSORS);
    if (!counted)
        return coast_fail(error, "EnergyIPMIPowerSensors has no sensor under the label Node, in "
                                 "just that case, so Slurm counts none");
    return 0;
}

int sensors_choose(struct sensors *sensors, const struct scoast_slurmconf *cluster,
                   struct coast_error *error)
{
    const char *types = scoast_slurmconf_get(cluster, "AcctGatherEnergyType");
    const char *labels = scoast_slurmconf_get(cluster, "EnergyIPMIPowerSensors");
    const char *variable = scoast_slurmconf_get(cluster, "EnergyIPMIVariable");
    *sensors = (struct sensors){.plugins = 1, .ipmi = -1};
    if (!types || strstr(types, "none"))
        return coast_fail(error, "Slurm has no meter; set AcctGatherEnergyType in slurm.conf");
    const char *ipmi = strstr(types, "ipmi");
    int before = 0;
    for (const char *comma = types; (comma = strchr(comma, ',')) && *++comma;) {
        sensors->plugins++;
        before += ipmi && comma <= ipmi;
    }
    if (ipmi && variable && !coast_same_word(variable, "Watts"))
        return coast_fail(error, "EnergyIPMIVariable=%s, so Slurm's meter gives no watts",
                          variable);
    if (!ipmi || !labels || !*labels)
        return 0;
    sensors->ipmi = before;
    return read_labels(sensors, labels, error);
}

int sensors_weight(const struct sensors *sensors, int plugin, int sensor, int count)
{
    if (plugin != sensors->ipmi)
        return count == 1 ? 1 : -1;
    return count == sensors->count ? sensors->weight[sensor] : -1;
}
