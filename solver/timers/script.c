#include "solver/timers/script.h"

#include <string.h>
#include <strings.h>

/* A command, with the lines that a backslash joins to it. */
struct line {
    const char *text;
    size_t length;
};

static struct line line_at(const char *text)
{
    const char *end = strchrnul(text, '\n');
    bool comment = text[strspn(text, " \t")] == '#';
    while (!comment && *end && end > text && end[-1] == '\\')
        end = strchrnul(end + 1, '\n');
    return (struct line){comment ? end : text, comment ? 0 : (size_t)(end - text)};
}

static bool has(struct line line, const char *word)
{
    return memmem(line.text, line.length, word, strlen(word));
}

static bool has_in_any_case(struct line line, const char *word)
{
    size_t length = strlen(word);
    for (size_t i = 0; i + length <= line.length; i++)
        if (strncasecmp(line.text + i, word, length) == 0)
            return true;
    return false;
}

/* Of squeue's --format: the time left, the limit or the end, with or without a width. */
static bool has_time_format(struct line line)
{
    for (size_t i = 0; i < line.length; i++) {
        if (line.text[i] != '%')
            continue;
        char type = line.text[i + 1 + strspn(line.text + i + 1, ".0123456789")];
        if (type == 'L' || type == 'l' || type == 'e')
            return true;
    }
    return false;
}

static bool reads_the_end(struct line line)
{
    if (has(line, "SLURM_JOB_END_TIME"))
        return true;
    if (!has(line, "squeue") && !(has(line, "scontrol") && has(line, "show")))
        return false;
    return has_time_format(line) || has_in_any_case(line, "TimeLeft") ||
           has_in_any_case(line, "TimeLimit") || has_in_any_case(line, "EndTime");
}

bool coast_script_reads_its_end(const char *script)
{
    /* This runs under Slurm's locks, and most scripts have none of the words. */
    if (!strstr(script, "squeue") && !strstr(script, "scontrol") && !strstr(script, "_END_TIME"))
        return false;
    for (const char *text = script; *text; text += *text == '\n') {
        struct line line = line_at(text);
        if (reads_the_end(line))
            return true;
        text = line.text + line.length;
    }
    return false;
}
