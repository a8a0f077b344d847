# Turns the JSON of scoast simulate into a row for each cell and policy, and those into tables.

include "rows" {search: "../matrix"};

def policies: ["single clock", "per-job", "coast", "coast, no GPM"];

# Takes a run of fixed and per-job, then one of coast, and one of coast without GPM.
def rows($cell):
    if map(.policies[0].own_joules | round) | unique | length > 1
    then error("\($cell): the kept runs are out of date") else . end
    | ($cell | split("_")) as [$table, $trace, $load, $tolerance]
    | [.[] | . as $run | .policies[1:][]
       | figures($run) + {gpu_khz: (if .policy == "fixed" then $run.fixed_gpu_khz else null end)}]
    | to_entries[]
    | {$table, $trace, $load, tolerance: ($tolerance | tonumber), policy: policies[.key]} + .value;

def of($policy): map(select(.policy == $policy));
def percent: "\(fixed(1))%";
def signed: "\(if . >= 0.05 then "+" else "" end)\(percent)";

def line:
    "\(.[0] | "\(.table)_\(.trace)_\(.load)_\(.tolerance)"): "
    + (map("\(.policy) \(.saving | percent) (\(.added | signed), past \(.past | percent)"
           + (if .killed > 0 then ", \(.killed) killed)" else ")" end)) | join("; "));

def markdown: (.[0], (.[0] | map("---")), .[1:][]) | "| \(join(" | ")) |";

def savings:
    [["Programs", "Tolerance", "Policy", "Saving", "Worst and best cell", "Added node hours",
      "Turnaround", "Over 3 points past", "Killed"],
     (group_by([.table, .tolerance])[] | . as $cells | policies | to_entries[] | .key as $place
      | .value as $policy | $cells | of($policy)
      | (if $place == 0 then ["`\(.[0].table)`", "\(.[0].tolerance)%"] else ["", ""] end)
        + [$policy, (map(.saving) | (mean | percent), "\(min | fixed(1)) to \(max | percent)"),
           (map(.added) | mean | signed), (map(.turnaround_gain) | median | signed),
           (map(.past) | mean | percent), "\(map(.killed) | add)"])]
    | [markdown];

def verdict($text; $met): "\($text), \(if $met then "met" else "**missed**" end)";

def of_per_job($policy):
    (of("per-job") | map(.saving) | mean) as $most | (of($policy) | map(.saving) | mean) as $own
    | verdict(if $most > 0 then "\(100 * $own / $most | fixed(0))%" else "-" end; $own >= 0.7 * $most);

def targets:
    def coasts: policies[2:][];
    [["Target", "With GPM", "Without"],
     (group_by([.table, .tolerance])[]
      | ["70% of per-job's saving on `\(.[0].table)` at \(.[0].tolerance)%", of_per_job(coasts)]),
     (map(select(.table == "a100-llm" and .tolerance == 15)) | select(length > 0)
      | ["Saves 7% on `a100-llm` at 15%",
         (of(coasts) | map(.saving) | mean | verdict(percent; . >= 7))]),
     (group_by([.table, .tolerance])[]
      | ["At most 3% of node hours over 3 points past, on `\(.[0].table)` at \(.[0].tolerance)%",
         (of(coasts) | map(.past) | mean | verdict(percent; . <= 3))]),
     ["No job is killed", (of(coasts) | map(.killed) | add | verdict(.; . == 0))]]
    | [markdown];

def tables: {"gpu-savings": savings, "gpu-targets": targets};

def csv:
    "table,trace,load,tolerance_percent,policy,gpu_khz,saving_percent,added_node_hours_percent,"
    + "turnaround_change_percent,past_tolerance_percent,past_tolerance_at_limit_percent,late_jobs,"
    + "killed_jobs",
    (.[] | [.table, .trace, .load, .tolerance, (.policy | sub(","; "")), .gpu_khz,
            (.saving, .added, .turnaround_gain, .past, .past_at_limit | fixed(2)), .late, .killed]
     | map(. // "" | tostring) | join(","));
