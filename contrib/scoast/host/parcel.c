#include "contrib/scoast/host/parcel.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char *parcel_text(const char *mark, const void *data, size_t size)
{
    size_t start = strlen(mark);
    char *text = malloc(start + 2 * size + 1);
    if (text)
        memcpy(text, mark, start + 1);
    for (size_t i = 0; text && i < size; i++)
        snprintf(text + start + 2 * i, 3, "%02x", ((const unsigned char *)data)[i]);
    return text;
}

void parcel_print(const char *mark, const void *data, size_t size)
{
    char *text = parcel_text(mark, data, size);
    puts(text ? text : "");
    fflush(stdout);
    free(text);
}

bool parcel_parse(const char *mark, void *data, size_t size, const char *line)
{
    if (strncmp(line, mark, strlen(mark)) != 0)
        return false;
    line += strlen(mark);
    if (strspn(line, "0123456789abcdef") != 2 * size)
        return false;
    for (size_t i = 0; i < size; i++)
        ((unsigned char *)data)[i] =
            (unsigned char)strtoul((char[]){line[2 * i], line[2 * i + 1], 0}, NULL, 16);
    return true;
}

bool parcel_find(const char *mark, void *data, size_t size, const char *text)
{
    const char *line = text ? strstr(text, mark) : NULL;
    return line && parcel_parse(mark, data, size, line);
}
