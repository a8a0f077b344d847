#include "contrib/scoast/metrics/gauge.h"

#include "contrib/scoast/output/escape.h"

#include <math.h>

void gauge_print(struct gauge *gauge, const char *const *labels, double value, FILE *out)
{
    if (!isfinite(value))
        return;
    if (!gauge->headed)
        fprintf(out, "# HELP coast_%s %s\n# TYPE coast_%s gauge\n", gauge->name, gauge->help,
                gauge->name);
    gauge->headed = true;
    fprintf(out, "coast_%s", gauge->name);
    for (const char *const *label = labels; label && *label; label += 2) {
        fprintf(out, "%c%s=\"", label == labels ? '{' : ',', label[0]);
        escape_write(out, ESCAPE_PROMETHEUS, label[1]);
        fputs(label[2] ? "\"" : "\"}", out);
    }
    fprintf(out, " %.12g\n", value + 0.0);
}

void gauge_print_one(const char *name, const char *help, double value, FILE *out)
{
    gauge_print(&(struct gauge){.name = name, .help = help}, NULL, value, out);
}
