# Turns the JSON of scoast simulate into rows, one for each cell, policy and setting.

def tuning_nodes: ["snellius-rome", "epyc-7543", "xeon-6248"];
def other_nodes: ["snellius-genoa", "epyc-9354", "xeon-8360y"];
def tuning: .node | IN(tuning_nodes[]);
def tolerances: ["2", "5", "10", "20", "none"];

def mean: add / length;
def median: sort | (.[(length - 1) / 2 | floor] + .[length / 2 | floor]) / 2;

# As text, with so many digits after the point.
def fixed($digits):
    if . == null then "-" else
        pow(10; $digits) as $unit | (. * $unit | round) as $n | ($n | fabs) as $m
        | "\(if $n < 0 then "-" else "" end)\($m / $unit | floor)"
          + if $digits == 0 then "" else ".\($m % $unit + $unit | tostring | .[1:])" end
    end;

# Against stock, until the later of the two has ended its last job. The other's cluster stands empty
# meanwhile. That is what scoast simulate gives for the policy alone.
def saving($stock; $resting_watts):
    ([., $stock | .own_span_seconds] | max) as $span
    | def joules: .own_joules + $resting_watts * ($span - .own_span_seconds);
      100 * (1 - joules / ($stock | joules));

def figures($run):
    $run.policies[0] as $stock
    | {saving: (if (.unfit_jobs // 0) == 0 then saving($stock; $run.resting_watts) else null end),
       added: .added_node_hours_percent, past: .past_tolerance_percent,
       past_at_limit: .past_tolerance_at_limit_percent, late: .late_jobs, killed: .killed_jobs,
       faults: .failed_plans, longest_wait: .wait_max_seconds, mean_wait: .wait_mean_seconds,
       turnaround: .turnaround_mean_seconds,
       turnaround_gain: (100 * (.turnaround_mean_seconds / $stock.turnaround_mean_seconds - 1)),
       cpu_seconds, jobs: $run.jobs}
      + if $run.power_caps then
            {work_done: (100 * .cpu_hours_done / $stock.cpu_hours_done), unfit: .unfit_jobs,
             above_cap: (100 * .seconds_above_cap / .own_span_seconds),
             peak: (100 * .peak_watts / $run.power_caps[0].cap_watts)}
        else {} end;

# Takes a run of coast, and then its baselines. A run of fixed with no tolerance gives a row for
# each clock that it tried, as the policy "clock".
def rows($cell; $setting):
    if map(.policies[0] | [.own_joules, .wait_mean_seconds | round]) | unique | length > 1
    then error("\($cell): the kept baselines are out of date") else . end
    | ($cell | split("_")) as [$node, $trace, $load]
    | {$node, $trace, $load, $setting}
      + ((.[0] | . as $run | .policies[0] | {policy} + figures($run)),
         (.[] | . as $run
          | if $setting == "none" and .fixed_frequencies
            then .fixed_frequencies[] | select(.khz) | {policy: "clock", khz} + figures($run)
            else .policies[1:][] | {policy} + figures($run) end));

def sound: .policy != "coast" or .killed + .faults == 0;

# One policy's rows at one setting, over several cells.
def pooled:
    def mean_of(figure): map(figure // empty) | if length > 0 then mean else null end;
    {cells: length, saving: mean_of(.saving), added: mean_of(.added), past: mean_of(.past),
     past_at_limit: mean_of(.past_at_limit), late: (map(.late) | add), killed: (map(.killed) | add),
     turnaround_gain: (map(.turnaround_gain) | median), longest_wait: (map(.longest_wait) | max)};

def pick($policy; $setting): map(select(.policy == $policy and .setting == $setting));

# A policy's points on one node, from its mildest setting on. All begin at stock's.
def curve($policy):
    [{added: 0, saving: 0}]
    + if $policy == "clock"
      then pick("clock"; "none") | group_by(-.khz) | map(pooled)
      else [tolerances[] as $setting | pick($policy; $setting) | select(length > 0)
            | pooled + {$setting}] end;

# The most that a curve saves with no more than this added, along straight lines between its points.
def saving_at($added):
    [(.[] | select(.added <= $added) | .saving),
     (range(1; length) as $i | [.[$i - 1], .[$i]] | sort_by(.added)
      | select(.[0].added < $added and $added < .[1].added)
      | .[0].saving + (.[1].saving - .[0].saving) * ($added - .[0].added) / (.[1].added - .[0].added))]
    | max;

def csv:
    "node,tuning_node,trace,load,policy,setting,khz,saving_percent,added_node_hours_percent,"
    + "past_tolerance_percent,past_tolerance_at_limit_percent,late_jobs,killed_jobs,turnaround_mean_hours,wait_max_hours,"
    + "work_done_percent,time_above_cap_percent,unfit_jobs",
    (map(select(.policy != "stock" or .setting == "5"))[]
     | def scaled($unit; $digits): if . then . / $unit | fixed($digits) else null end;
       [.node, tuning, .trace, .load, .policy, (if .policy == "stock" then null else .setting end),
        .khz, (.saving, .added, .past, .past_at_limit | scaled(1; 2)), .late, .killed,
        (.turnaround, .longest_wait | scaled(3600; 2)), (.work_done, .above_cap | scaled(1; 2)),
        .unfit]
     | map(if . == null then "" else tostring end) | join(","));
