# Turns the JSON of scoast simulate into the matrix's cells, and those into CSV.

def mean: add / length;

# As text, with so many digits after the point.
def fixed($digits):
    if . == null then "-" else
        pow(10; $digits) as $unit | (. * $unit | round) as $n | ($n | fabs) as $m
        | "\(if $n < 0 then "-" else "" end)\($m / $unit | floor)"
          + if $digits == 0 then "" else ".\($m % $unit + $unit | tostring | .[1:])" end
    end;

def tuning: .trace == "kth" or .trace == "ubhpc";
def capped: .variant | startswith("cap");

# Takes a cell's baselines and its run of coast. The one with the shorter span is extended to the
# other's at the power of the empty cluster, so that all policies have one span.
def cell($name; $variant):
    if map(.policies[0] | [.busy_joules, .wait_mean_seconds | round]) | .[0] != .[1]
    then error("\($name): the kept baselines are out of date") else . end
    | (map(.span_seconds) | max) as $span
    | map((.resting_watts * ($span - .span_seconds)) as $more | .policies[].joules += $more)
    | (map(.policies[] | {(.policy): .}) | add) as $by
    | ($name | split("-")) as [$trace, $offered, $nodes, $idle]
    | {$name, $variant, $trace, $offered, $nodes, $idle, load: .[0].load, jobs: .[0].jobs,
       kept: .[1].kept_at_full_speed,
       by: ($by | map_values(.saving =
           if .saving_percent then 100 * (1 - .joules / $by.stock.joules) else null end))};

def sound: .by.coast | .killed_jobs + .failed_plans + (.seconds_above_cap // 0) == 0;

def csv:
    "variant,trace,tuning_trace,load,nodes,idle,policy,jobs,kwh,saving_percent,late_jobs,"
    + "wait_mean_hours,turnaround_mean_hours,peak_kw,seconds_above_cap,cpu_hours_done,unfit_jobs",
    (.[] | . as $cell | .by[]
     | def scaled($unit; $digits): if . then . / $unit | fixed($digits) else null end;
       [($cell | .variant, .trace, tuning, (.load | fixed(2)), .nodes, .idle), .policy, $cell.jobs,
        (.joules | scaled(3.6e6; 1)), (.saving | scaled(1; 2)), .late_jobs,
        (.wait_mean_seconds, .turnaround_mean_seconds | scaled(3600; 2)),
        (.peak_watts | scaled(1000; 2)), (.seconds_above_cap, .cpu_hours_done | scaled(1; 0)),
        .unfit_jobs]
     | map(if . == null then "" else tostring end) | join(","));
