#include "contrib/scoast/input/gres.h"

#include "solver/config/syntax.h"
#include "solver/config/value.h"

#include <stdio.h>
#include <string.h>

/* An item is name[:type][:no_consume][:count], and scontrol adds "(S:0,1)" for its sockets. */
bool scoast_gres_next(const char **cursor, struct scoast_gres *gres)
{
    const char *item = *cursor + strspn(*cursor, ",");
    size_t size = strcspn(item, ",(");
    *cursor = item + size;
    if (**cursor == '(')
        *cursor += strcspn(*cursor, ")");
    *cursor += strcspn(*cursor, ",");
    snprintf(gres->name, sizeof gres->name, "%.*s", (int)size, item);

    double count = 1;
    char *last = strrchr(gres->name, '=');
    last = last ? last : strrchr(gres->name, ':');
    if (last && coast_parse_scaled(last + 1, &count))
        *last = '\0';
    gres->count = count < 0x1p50 ? (uint64_t)count : UINT64_C(1) << 50;
    last = strrchr(gres->name, ':');
    gres->consumed = !last || !coast_same_word(last + 1, "no_consume");
    if (!gres->consumed)
        *last = '\0';
    gres->plain_size = strcspn(gres->name, ":");
    return *item != '\0';
}

bool scoast_gres_next_wanted(const char **cursor, struct scoast_gres *gres)
{
    while (scoast_gres_next(cursor, gres)) {
        for (char *letter = gres->name; *letter; letter++)
            *letter = coast_lower(*letter);
        size_t prefix = strncmp(gres->name, "gres/", 5) == 0 ? 5 : 0;
        memmove(gres->name, gres->name + prefix, strlen(gres->name + prefix) + 1);
        gres->plain_size -= prefix;
        /* These two measure use; no job asks for them. */
        if (strcmp(gres->name, "gpumem") != 0 && strcmp(gres->name, "gpuutil") != 0)
            return true;
    }
    return false;
}

uint64_t scoast_gres_count(const char *gres, const char *name)
{
    uint64_t count = 0;
    for (struct scoast_gres item; scoast_gres_next(&gres, &item);) {
        if (!strchr(name, ':'))
            item.name[item.plain_size] = '\0';
        if (coast_same_word(item.name, name))
            count += item.count;
    }
    return count;
}

static void add(char totals[SCOAST_GRES_BYTES], const char *name, double count)
{
    size_t used = strlen(totals);
    if (count >= 1 && used + strlen(name) + 64 < SCOAST_GRES_BYTES)
        snprintf(totals + used, SCOAST_GRES_BYTES - used, "%sgres/%s=%.0f", used ? "," : "", name,
                 count < 1e17 ? count : 1e17);
}

void scoast_gres_add_tres(char totals[SCOAST_GRES_BYTES], const char *list)
{
    list = strstr(list, "gres/");
    for (struct scoast_gres item; list && scoast_gres_next(&list, &item);)
        if (strncmp(item.name, "gres/", 5) == 0)
            add(totals, item.name + 5, (double)item.count);
}

void scoast_gres_add_request(char totals[SCOAST_GRES_BYTES], const char *list, uint32_t times)
{
    for (struct scoast_gres item; scoast_gres_next(&list, &item);) {
        bool prefixed = strncmp(item.name, "gres/", 5) == 0 || strncmp(item.name, "gres:", 5) == 0;
        const char *name = item.name + (prefixed ? 5 : 0);
        /* Some releases wrote a number in place of the name, or "PER_NODE:" before it. */
        name += strncmp(name, "PER_NODE:", 9) == 0 ? 9 : 0;
        if (*name && !coast_is_digit(*name))
            add(totals, name, (double)item.count * times);
    }
}
