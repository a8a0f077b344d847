#include "tests/bench/solver_plot.h"

#include <math.h>
#include <stdio.h>

enum {
    LEFT = 70,
    TOP = 40,
    WIDTH = 460,
    HEIGHT = 260,
};

/* Told apart by the colour-blind too; lines also differ in their dashes. */
static const char *const colours[PLOT_SERIES] = {"#888888", "#000000", "#009e73",
                                                 "#0072b2", "#e69f00", "#cc79a7"};
static const char *const dashes[PLOT_SERIES] = {"2 3", "none", "6 6", "none", "10 3", "4 2"};

struct axis {
    double low, high, step;
};

static struct axis fit_axis(const struct plot *plot)
{
    double low = 0, high = 1e-9;
    for (int i = 0; i < plot->points; i++) {
        for (int s = 0; s < PLOT_SERIES; s++) {
            low = fmin(low, plot->values[i][s]);
            high = fmax(high, plot->values[i][s]);
        }
    }
    double step = pow(10, floor(log10((high - low) / 4)));
    step *= (high - low) / step > 20 ? 5 : (high - low) / step > 8 ? 2 : 1;
    return (struct axis){floor(low / step) * step, ceil(high / step) * step, step};
}

static double y_of(struct axis axis, double value)
{
    return TOP + HEIGHT * (axis.high - value) / (axis.high - axis.low);
}

static double x_of(const struct plot *plot, int point)
{
    return LEFT + WIDTH * (point + 0.5) / plot->points;
}

static void put_text(FILE *out, double x, double y, const char *anchor, const char *text)
{
    fprintf(out, "<text x='%.1f' y='%.1f' text-anchor='%s'>%s</text>\n", x, y, anchor, text);
}

static void put_frame(const struct plot *plot, struct axis axis, FILE *out)
{
    for (int i = 0; i <= lround((axis.high - axis.low) / axis.step); i++) {
        double value = (round(axis.low / axis.step) + i) * axis.step, y = y_of(axis, value);
        char label[32];
        snprintf(label, sizeof label, "%g", value);
        fprintf(out, "<path d='M%d %.1fh%d' stroke='#ddd'/>\n", LEFT, y, WIDTH);
        put_text(out, LEFT - 6, y + 4, "end", label);
    }
    for (int i = 0; i < plot->points; i++)
        put_text(out, x_of(plot, i), TOP + HEIGHT + 18, "middle", plot->labels[i]);
    put_text(out, LEFT, TOP - 18, "start", plot->title);
    put_text(out, LEFT + WIDTH / 2.0, TOP + HEIGHT + 40, "middle", plot->x_title);
    fputs("<g transform='rotate(-90)'>", out);
    put_text(out, -TOP - HEIGHT / 2.0, 20, "middle", plot->y_title);
    fputs("</g>\n", out);
}

static void put_bars(const struct plot *plot, struct axis axis, int series, FILE *out)
{
    double width = 0.8 * WIDTH / plot->points / PLOT_SERIES;
    fprintf(out, "<path stroke='%s' stroke-width='%.1f' d='", colours[series], 0.9 * width);
    for (int i = 0; i < plot->points; i++)
        fprintf(out, "M%.1f %.1fV%.1f", x_of(plot, i) + (series - (PLOT_SERIES - 1) / 2.0) * width,
                y_of(axis, 0) + 0.5, y_of(axis, plot->values[i][series]) - 0.5);
    fprintf(out, "'/>\n<path stroke='%s' stroke-width='10' d='", colours[series]);
}

static void put_line(const struct plot *plot, struct axis axis, int series, FILE *out)
{
    fprintf(out, "<path fill='none' stroke='%s' stroke-width='2' stroke-dasharray='%s' d='",
            colours[series], dashes[series]);
    for (int i = 0; i < plot->points; i++)
        fprintf(out, "%c%.1f %.1f", i ? 'L' : 'M', x_of(plot, i),
                y_of(axis, plot->values[i][series]));
}

int plot_write(const struct plot *plot, const char *path)
{
    FILE *out = fopen(path, "w");
    if (!out)
        return -1;
    struct axis axis = fit_axis(plot);
    fputs(
        "<svg xmlns='http://www.w3.org/2000/svg' width='680' height='360' viewBox='0 0 680 360' "
        "font-family='sans-serif' font-size='13'>\n<rect width='680' height='360' fill='white'/>\n",
        out);
    put_frame(plot, axis, out);
    for (int s = 0; s < PLOT_SERIES; s++) {
        /* Either leaves a path open, and the legend's stroke ends it. */
        (plot->bars ? put_bars : put_line)(plot, axis, s, out);
        fprintf(out, "M%d %dh30'/>\n", LEFT + WIDTH + 16, TOP + 10 + 22 * s);
        put_text(out, LEFT + WIDTH + 54, TOP + 14 + 22 * s, "start", plot->names[s]);
    }
    fputs("</svg>\n", out);
    return fclose(out) == 0 ? 0 : -1;
}
