# The benchmark's rows as lines for a terminal, and as Markdown tables.
include "rows";

def pad($width): . + " " * ([$width - length, 1] | max);
def percent: if . then "\(fixed(1))%" else "-" end;
def signed: if (. * 10 | round) > 0 then "+\(percent)" else percent end;
def hours: "\(. / 3600 | fixed(0)) h";

# The rows of one cell and setting.
def line:
    (.[0] | "\(.node)_\(.trace)_\(.load) \(.setting)" | pad(40))
    + (map(select(.policy != "stock" and .policy != "clock")
           | "\(.policy) \(.saving | percent) for \(.added | signed), \(.late) late"
             + if sound then "" else " KILLED \(.killed) FAULTS \(.faults)" end)
       | join("; "));

def row: "| " + (map(tostring) | join(" | ")) + " |";
def table($titles; rows):
    [rows] | if length > 0 then [($titles, ($titles | map("---")), .[]) | row] else [] end;

def on($nodes): map(select(.node | IN($nodes[])));
def groups: ["Tuning nodes", tuning_nodes], ["Other nodes", other_nodes];
def each_node: (tuning_nodes + other_nodes)[] as $node | on([$node]) | select(length > 0);
def title: {stock: "stock", fixed: "single clock", "per-job": "per-job", coast: "coast"}[.];

def cost_titles: ["Saving", "Added node hours", "Turnaround", "Longest wait", "Late jobs"];
def costs: pooled
    | [(.saving | percent), (.added, .turnaround_gain | signed), (.longest_wait | hours), .late];

# A row for each policy that has run at this setting; only the first has the heading.
def policy_rows($heading; $setting; $policies):
    [$policies[] as $policy | pick($policy; $setting) | select(length > 0) | [$policy | title] + costs]
    | to_entries[] | [if .key == 0 then $heading else "" end] + .value;

def node_table:
    table(["Node", "Policy"] + cost_titles;
          each_node | policy_rows(.[0] | "`\(.node)`\(if tuning then " (tuning)" else "" end)"; "5";
                                  ["fixed", "per-job", "coast"]));

def trace_table:
    table(["Trace", "Policy"] + cost_titles;
          ("kth", "hpc2n", "theta", "ubhpc") as $trace | map(select(.trace == $trace))
          | policy_rows("`\($trace)`"; "5"; ["stock", "per-job", "coast"]));

def tolerance_table:
    table(["Tolerance", "Policy"] + cost_titles;
          policy_rows(""; "5"; ["stock"]),
          (tolerances[] as $setting
           | policy_rows(if $setting == "none" then $setting else "\($setting)%" end; $setting;
                         ["fixed", "per-job", "coast"])));

# On the cells that the variants ran on. Where there is no MaxTime, max-time is not run, as it
# changes nothing.
def variant_table:
    def variants: {"no-counters": "No counters", slurm: "`Placement=Slurm`",
                   "max-time": "`OverMaxTime=0`, the default", "max-slowdown": "`MaxSlowdown=1.08`",
                   "no-deadline": "No `Slack`, so no deadline"};
    def cell: [.node, .trace, .load];
    def variant_row($title):
        select(length > 0) | [$title] + costs + [pooled | "\(.past | percent) (\(.past_at_limit | percent))"];
    map(select(.setting | in(variants)) | cell) as $cells | map(select(cell | IN($cells[])))
    | table(["At 5%"] + cost_titles + ["Over 8% slower (at their limit)"];
            (pick("per-job"; "5") | variant_row("per-job")),
            (pick("coast"; "5") | variant_row("coast")),
            ((variants | to_entries[]) as {$key, $value} | select(any(.setting == $key))
             | pick("coast"; $key) + (pick("coast"; "5") | map(select($key == "max-time" and .trace != "ubhpc")))
             | variant_row($value)));

def equal_cost_table:
    def cells: [(1, 2, 5) as $added
                | [("clock", "per-job", "coast") as $policy
                   | [each_node | curve($policy) | saving_at($added)] | mean | fixed(1)]
                | join(" / ")];
    table(["Saving, %: single clock / per-job / coast", "1% added", "2% added", "5% added"];
          select(any(.policy == "clock"))
          | (each_node | ["`\(.[0].node)`"] + cells), ["Mean"] + cells);

def targets:
    (pick("fixed"; "5") | pooled) as $fixed | (pick("per-job"; "5") | pooled) as $job
    | pick("coast"; "5") | pooled
    | def judged($met): "\(.), \(if $met then "met" else "**missed**" end)";
      [(.saving >= 0.8 * $job.saving) as $met
       | "\(.saving | percent) against \($job.saving | percent)" | judged($met)]
      + [(.saving >= 2 * $fixed.saving) as $met
         | "\(.saving | percent) against \($fixed.saving | percent)" | judged($met)]
      + [(.past <= 3) as $met | .past | percent | judged($met)]
      + [.past_at_limit | percent]
      + [(.late <= $job.late) as $met | "\(.late) against \($job.late)" | judged($met)]
      + [(.longest_wait <= $job.longest_wait) as $met
         | "\(.longest_wait | hours) against \($job.longest_wait | hours)" | judged($met)]
      + [(.killed == 0) as $met | .killed | judged($met)];

def target_table:
    [groups as [$name, $nodes] | on($nodes) | select(pick("coast"; "5") | length > 0)
     | [$name] + targets] as $columns
    | table(["Target at 5%"] + ($columns | map(.[0]));
            select($columns | length > 0)
            | [["Saves 80% of what per-job does", "Saves twice what a single clock does",
                "At most 3% of node hours run over 8% slower",
                "(of which, jobs that run to their limit)", "No more late jobs than per-job",
                "No longer a wait than per-job", "No job is killed"]] + ($columns | map(.[1:]))
            | transpose[]);

def cap_table:
    table(["Cap", "Policy", "Work done", "Mean wait", "Jobs that never fit", "Time above the cap",
           "Highest draw"];
          ("cap90", "cap80") as $setting | ("common", "hold", "coast") as $policy
          | pick($policy; $setting) | select(length > 0)
          | [if $policy == "common" then "\($setting[3:])%" else "" end, $policy,
             (map(.work_done) | mean | percent), (map(.mean_wait) | mean | hours),
             (map(.unfit) | add), "\(map(.above_cap) | mean | fixed(2))%",
             (map(.peak) | max | percent)]);

def tables:
    {tolerances: tolerance_table, nodes: node_table, traces: trace_table,
     "equal-cost": equal_cost_table, targets: target_table, variants: variant_table, caps: cap_table};
