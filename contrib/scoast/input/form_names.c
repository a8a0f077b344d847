/* The forms that people may give in place of one that is read, and what to do about each. */
#include "contrib/scoast/input/form.h"

#include <regex.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define RENDER "; give the file that is made from it"
#define PARSABLE "; run sacct with -P or --json"

const char *scoast_foreign_format(const char *start, size_t size)
{
    static const struct {
        size_t offset;
        const char *magic, *complaint;
    } formats[] = {
        {4, "1AY&SY", "this is bzip2; unpack it, or pipe it in with bzcat"},
        {0, "\xFD\x37zXZ", "this is xz; unpack it, or pipe it in with xzcat"},
        {0, "\x28\xB5\x2F\xFD", "this is zstd; unpack it, or pipe it in with zstdcat"},
        {0, "\x04\x22\x4D\x18", "this is lz4; unpack it, or pipe it in with lz4cat"},
        {0, "\x1F\x8B", "this is gzip inside gzip; unpack it once"},
        {0, "7z\xBC\xAF", "this is a 7-Zip archive; unpack it"},
        {257, "ustar", "this is a tar archive; unpack it"},
        {0, "PK\x03\x04",
         "this is a zip archive or a spreadsheet's workbook; unpack it, or save it as CSV"},
        {0, "\xD0\xCF\x11\xE0", "this is a spreadsheet's workbook; save it as CSV"},
        {0, "PAR1\x15", "this is a Parquet file; export it as CSV"},
        {0, "ARROW1", "this is an Arrow file; export it as CSV"},
        {0, "\x89HDF", "this is an HDF5 file; export it as CSV"},
        {0, "SQLite format 3", "this is an SQLite database; export its table as CSV"},
        {0, "%PDF-", "this is a PDF document, not a text file"},
        {0, "{\\rtf", "this is an RTF document; save it as plain text"},
        {0, "\x89PNG", "this is a PNG image, not a text file"},
        {0, "\xFF\xD8\xFF", "this is a JPEG image, not a text file"},
        {0, "\177ELF", "this is a program, not a text file"},
        {0, "version https://git-lfs", "this is a Git LFS pointer; fetch the file that it names"},
    };
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        size_t length = strlen(formats[i].magic);
        if (size >= formats[i].offset + length &&
            memcmp(start + formats[i].offset, formats[i].magic, length) == 0)
            return formats[i].complaint;
    }
    return NULL;
}

const char *scoast_template_kind(const char *text)
{
    if (strstr(text, "<%"))
        return "an ERB or EPP template";
    if (strstr(text, "{{ .") || strstr(text, "{{.") || strstr(text, "{{- "))
        return "a Go or Helm template";
    return strstr(text, "{{") || strstr(text, "{%") ? "a Jinja template" : NULL;
}

/* In order of certainty. Each pattern is tried on single lines. */
static const struct {
    const char *pattern, *name;
    bool any_form; /* it holds even of a file that looked like a form that is read */
} strangers[] = {
    {"^[^#]*<(!DOCTYPE|!doctype) (html|HTML)|^[^#]*<(html|HTML|table|TABLE)[ >]",
     "an HTML page; save the raw file", true},
    {"^[^#]*<\\?xml", "XML", true},
    {"^[^#]*<%", "an ERB or EPP template" RENDER, true},
    {"^[^#]*\\{\\{(-? ?\\.|- )", "a Go or Helm template" RENDER, true},
    {"^[^#]*(\\{\\{|\\{%)|^\\{#", "a Jinja template" RENDER, true},
    {"^#!.*sh|^#SBATCH", "a shell script", false},
    {"^%YAML|^---[[:space:]]*$", "YAML; Slurm's commands give --json too", false},
    {"^[^#]*=[^#]*(\\$[{(]?[A-Za-z_]|@[A-Za-z_]+@|%\\([a-z_]+\\))|^%\\{",
     "a template with variables to fill in" RENDER, false},
    {"^ *JOBID +PARTITION ", "squeue's table; the jobs come from sacct -P", true},
    {"^(PARTITION +AVAIL|NODELIST +NODES) ", "sinfo's table; use scontrol show nodes", true},
    {"^(Cluster[ /].*Utilization|Top [0-9]+ Users|Job Sizes) ", "sreport's summary", false},
    {"^-{3,} -{3,}", "sacct's table for people, which cuts values short" PARSABLE, false},
    {"^JobId=[0-9]+ (Array|Het|JobName=)", "the output of scontrol show job" PARSABLE, false},
    {"^Job ID: [0-9]", "the output of seff" PARSABLE, false},
    {"^Batch Script for |^Environment used for ", "sacct's copy of a script or environment", false},
    {"^\\[[0-9-]{10}T[0-9:.]+\\] ", "a Slurm daemon's log", false},
    {"^[0-9/]{10} [0-9:]{8};[A-Z];", "a PBS or Torque accounting log", true},
    {"^\"JOB_(FINISH|NEW)\" ", "an LSF accounting log", true},
    {"^([^:|]*:){44}", "a Grid Engine accounting file", false},
    {"^(-- (MySQL|MariaDB) dump|INSERT INTO |CREATE TABLE )", "an SQL dump" PARSABLE, true},
    {"^(Cluster|Parent|Account) - '", "a dump from sacctmgr", false},
    {"^(diff --git |@@ -[0-9])", "a patch", false},
    {"^(<<<<<<<|>>>>>>>) ", "a file with a merge conflict in it", false},
    {"^[a-z_A-Z]+:[[:space:]]*$|^ *- [a-z_A-Z]+: ", "YAML", false},
    {"^\\[[A-Za-z_. ]+\\][[:space:]]*$", "an INI or TOML file", false},
    {"^(DbdHost|StorageLoc)=", "slurmdbd.conf", false},
};

/* Returns the first line that the pattern matches, or 0. */
static long find_line(const char *head, const char *pattern)
{
    regex_t regex;
    regmatch_t match;
    if (regcomp(&regex, pattern, REG_EXTENDED | REG_NEWLINE) != 0)
        return 0;
    long line = regexec(&regex, head, 1, &match, 0) == 0;
    for (regoff_t i = 0; line && i < match.rm_so; i++)
        line += head[i] == '\n';
    regfree(&regex);
    return line;
}

int scoast_refuse(const struct scoast_peek *peek, unsigned accepted, const char *expected,
                  struct coast_error *error)
{
    static const char *const forms[] = {
        [SCOAST_FORM_TABLE] = "a table of jobs",
        [SCOAST_FORM_SWF] = "an SWF trace",
        [SCOAST_FORM_JOBCOMP] = "a jobcomp log",
        [SCOAST_FORM_JSON] = "JSON",
        [SCOAST_FORM_SCONTROL] = "scontrol's view of a cluster",
    };
    const char *head = peek->head + (strncmp(peek->head, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0);
    const char *name = NULL;
    long line = 0;
    if (peek->form && (accepted & 1U << peek->form))
        return -1;
    for (size_t i = 0; i < sizeof strangers / sizeof *strangers && !line; i++) {
        name = strangers[i].name;
        line = strangers[i].any_form || !peek->form ? find_line(head, strangers[i].pattern) : 0;
    }
    if (!line && peek->form) {
        name = forms[peek->form];
        line = peek->line;
    } else if (!line && !(accepted & 1U << SCOAST_FORM_OTHER)) {
        name = "a configuration file";
        line = find_line(head, "^(ClusterName|NodeName|PartitionName)=");
    }
    if (!line)
        return -1;
    int size = (int)strcspn(name, ";");
    return coast_fail(error, "%s:%ld: this is %.*s, not %s%s", coast_text_name(peek->text), line,
                      size, name, expected, name + size);
}
