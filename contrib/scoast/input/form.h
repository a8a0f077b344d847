/* Tells from a file's start what form it has, so that the right reader takes it, and so that a
 * refusal can say what the file is. */
#ifndef SCOAST_FORM_H
#define SCOAST_FORM_H

#include "solver/common/text.h"

#include <stdbool.h>

enum scoast_form {
    SCOAST_FORM_OTHER, /* slurm.conf, or nothing known */
    SCOAST_FORM_TABLE, /* a header of sacct's columns */
    SCOAST_FORM_SWF,
    SCOAST_FORM_JOBCOMP,
    SCOAST_FORM_JSON,
    SCOAST_FORM_SCONTROL, /* show nodes, partitions or config */
};

struct scoast_peek {
    struct coast_text *text; /* the whole file; the caller closes it */
    const char *head;        /* its first 64 KiB or so, until then */
    enum scoast_form form;
    long line; /* that told the form */
};

/* source must not have been read yet. If owned, it is closed with peek->text, or on failure.
 * Returns 0 or -1. */
int scoast_peek(struct coast_text *source, bool owned, struct scoast_peek *peek,
                struct coast_error *error);

/* For a file that its reader refused: if it is of another form, replaces error with one that names
 * that form and what was expected. accepted has the bit 1 << form for each form that the reader
 * takes. Returns -1. */
int scoast_refuse(const struct scoast_peek *peek, unsigned accepted, const char *expected,
                  struct coast_error *error);

/* "a Jinja template" or the like, if the text has the marks of one; else NULL. */
const char *scoast_template_kind(const char *text);

/* Why no reader can take a file that starts with these bytes, or NULL. */
const char *scoast_foreign_format(const char *start, size_t size);

#endif
