# Turns the JSON of scoast simulate into the matrix's cells, and those into Markdown.

def mean: add / length;
def fixed1: (. * 10 | round) as $n | ($n | fabs) as $m
    | "\(if $n < 0 then "-" else "" end)\($m / 10 | floor).\($m % 10)";
def whole: if . == null then "-" else round + 0 | tostring end;
def row: "| " + (map(tostring) | join(" | ")) + " |";
def table($titles; rows): ($titles | row), ($titles | map("---") | row), (rows | row), "";

# Takes a cell's two runs. The one with the shorter span is extended to the other's at the power of
# the empty cluster, so that all policies have one span.
def cell($name):
    if map(.policies[0] | [.busy_joules, .wait_mean_seconds]) | .[0] != .[1]
    then error("\($name): the kept baselines are out of date") else . end
    | (map(.span_seconds) | max) as $span
    | map((.resting_watts * ($span - .span_seconds)) as $more
        | (.policies[], .fixed_frequencies[]?).joules += $more)
    | (map(.policies[] | {(.policy): .}) | add) as $by
    | $by.stock.joules as $stock
    | (.[0].fixed_frequencies | min_by(.joules)) as $any
    | ($by + {any: $any} | map_values(. + {saving: (100 * (1 - .joules / $stock))})) as $by
    | ($name | split("-")) as [$trace, $load, $nodes, $idle]
    | {$name, $trace, $nodes, $idle, load: .[0].load, offered: $load, $by,
       share: (100 * $by.coast.saving / $by.bound.saving),
       parts: (.[1].bound_saving | if . then map({(.part): .percent}) | add else null end)};

def saving($policy): map(.by[$policy].saving) | mean;
def light: map(select(.load <= 0.6));
def names: if length == 0 then "none" elif length > 8 then "\(length) cells"
    else map(.name) | join(", ") end;

# The percentage of the bound's saving that is left once it, too, must keep promises on limits,
# keep within MaxTime and do without each job's sensitivity.
def open_share: .parts | 100 - .promise - .["max-time"] - .sensitivity;

def ceiling:
    select(all(.parts))
    | "Held to promises on limits, to `MaxTime` and to the mean sensitivity, the bound itself saves \(map(.by.bound.saving * open_share / 100) | mean | fixed1)% on average, and keeps under 70% of its saving in \(light | map(select(open_share < 70)) | length) of the \(light | length) cells with loads up to 0.6.";

def targets:
    map(select(.by.coast.saving < -0.5)) as $dearer
    | map(select(.by.coast.late_jobs > .by.stock.late_jobs)) as $later
    | (light | map(select(.share < 70))) as $short
    | [{text: "No cell uses over 0.5% more energy than stock", met: ($dearer == []),
        outcome: "least saving \(map(.by.coast.saving) | min | fixed1)%; missed in: \($dearer | names)"},
       {text: "No cell has more late jobs than stock", met: ($later == []),
        outcome: "\(map(.by.coast.late_jobs) | add) late against \(map(.by.stock.late_jobs) | add) in all; missed in: \($later | names)"},
       {text: "Mean saving at least twice that of per-job",
        met: (saving("coast") >= 2 * saving("per-job")),
        outcome: "\(saving("coast") | fixed1)% against \(saving("per-job") | fixed1)%"},
       {text: "Mean saving above that of weights and of fixed",
        met: (saving("coast") > ([saving("weights"), saving("fixed")] | max)),
        outcome: "\(saving("coast") | fixed1)% against \(saving("weights") | fixed1)% and \(saving("fixed") | fixed1)% (any fixed: \(saving("any") | fixed1)%)"},
       (light | select(length > 0)
        | {text: "At loads up to 0.6, 70% of the bound's saving", met: ($short == []),
           outcome: "reached in \(length - ($short | length)) of \(length) cells; mean \(map(.share) | mean | whole)%"})];

def load_text: if .offered == "logged" then "\(.load * 100 | round / 100) (logged)" else .offered end;
def head: [.trace, load_text, .nodes, .idle];

def cell_row: head + [(.by.stock.joules / 3.6e6 | whole),
    (.by["weights", "fixed", "any", "per-job"].saving | fixed1),
    "**\(.by.coast.saving | fixed1)**", (.by.bound.saving | fixed1), (.share | whole),
    ([.by["stock", "any", "per-job", "coast"].late_jobs] | map(tostring) | join(" / ")),
    ([.by["stock", "coast"].wait_mean_seconds / 3600 | fixed1] | join(" / "))];

def parts: ["saved", "promise", "max-time", "sensitivity", "overload", "headroom", "lingering",
    "unfilled", "placement"];

def report:
    "## Targets", "",
    table(["Target", "Met", "Outcome"]; targets[] | [.text, if .met then "yes" else "**no**" end, .outcome]),
    "Over \(length) cells coast saves \(map(.by.coast.saving) | "\(min | fixed1)% to \(max | fixed1)%") of stock backfill's energy (simulated).",
    "Its slowest replay took \(map(.by.coast.cpu_seconds) | max | fixed1) CPU seconds; \(map(.by.coast.failed_plans) | add) plans failed and \(map(.by[].killed_jobs) | add) jobs were killed.",
    ceiling, "",
    "## Cells", "",
    "Savings are percent of stock's energy. Late jobs are stock / any fixed / per-job / coast, and the mean wait is stock / coast.", "",
    table(["Trace", "Load", "Nodes", "Idle", "Stock kWh", "Weights", "Fixed", "Any fixed", "Per-job",
           "Coast", "Bound", "% of bound", "Late jobs", "Wait, h"]; .[] | cell_row),
    (light | map(select(.share < 70 and .parts)) | select(length > 0)
     | "## Where 70% of the bound is missed", "", "In percent of the bound's saving.", "",
       table(["Trace", "Load", "Nodes", "Idle"] + parts; .[] | head + [.parts[parts[]] | whole]));
