/* The file "peak" is a struct seen_file. */
#include "plugin/spank/orders/credit.h"

#include <math.h>

enum {
    PEAK_VERSION = 1,
    SLACK_KHZ = 1000, /* a list of frequencies may have its top entry 1 MHz off */
};

static const double noise = 0.01;   /* of a counted clock; a smaller difference is no news */
static const double most_sag = 0.5; /* more is a fault of the counters */

struct seen_file {
    uint32_t version, khz;
    double sag;
};

static struct coast_peak_seen recall(const struct coast_home *home)
{
    char path[PATH_MAX];
    FILE *file = coast_fopen(coast_home_path(home, "peak", path), "re");
    struct seen_file in;
    bool sound = file && fread(&in, sizeof in, 1, file) == 1 && in.version == PEAK_VERSION &&
                 in.sag >= 0 && in.sag <= most_sag;

    if (file)
        fclose(file);
    return sound ? (struct coast_peak_seen){in.khz, in.sag} : (struct coast_peak_seen){0};
}

void coast_credit_judge(struct coast_credit *credit, const struct coast_wire_order *order,
                        const struct coast_home *home, const char *sys, const cpu_set_t *cpus,
                        uint32_t stated_khz)
{
    if (credit->issued_millis == order->issued_millis)
        return;
    *credit =
        (struct coast_credit){.issued_millis = order->issued_millis, .judged_at = coast_millis()};
    if (!order->khz && (!order->probe.at || order->probe.knob != COAST_KNOB_CPU))
        return;

    struct coast_peak_facts facts = coast_peak_read(sys, cpus);

    credit->peak = coast_peak_judge(&facts);
    credit->needed_khz =
        coast_peak_for_credit(credit->peak, coast_chip_read(sys), stated_khz, recall(home));
    credit->lacking =
        order->top_khz && (!credit->needed_khz || credit->needed_khz - SLACK_KHZ > order->top_khz);
}

void coast_credit_note(struct coast_credit *credit, const struct coast_home *home,
                       uint32_t stated_khz, struct coast_peak_seen seen)
{
    struct coast_peak_seen known = recall(home);
    double known_khz = fmax(credit->peak.khz ? credit->peak.khz : stated_khz, known.khz);
    bool faster = seen.khz > (1 + noise) * known_khz;
    bool sags = seen.sag > known.sag + noise && seen.sag <= most_sag;
    FILE *draft = faster || sags ? coast_home_draft(home, "peak") : NULL;
    struct seen_file out = {PEAK_VERSION, faster ? seen.khz : known.khz,
                            sags ? seen.sag : known.sag};

    if (!draft)
        return;
    fwrite(&out, sizeof out, 1, draft);
    coast_home_commit(home, "peak", draft);
    credit->issued_millis = 0;
}
