# The matrix's cells as lines for a terminal, and as Markdown tables.
include "cells";

def pad($width): . + " " * ([$width - length, 1] | max);
def hours: if . then . / 3600 | fixed(1) else "-" end;
def each($policies; figure): [.by[$policies[]] | figure | tostring] | join(" / ");

# Stock, per-job and coast; under a cap, common, hold and coast.
def line:
    ("\(.name) \(.variant)" | pad(36))
    + if capped then ["common", "hold", "coast"] as $all | .by.stock.cpu_hours_done as $done
        | "work% \(each($all; 100 * .cpu_hours_done / $done | fixed(1)))"
        + "  wait \(each($all; .wait_mean_seconds | hours))"
        + "  above \(each($all; .seconds_above_cap | fixed(0)))  unfit \(each($all; .unfit_jobs))"
      else ["stock", "per-job", "coast"] as $all
        | "saving \(each($all[1:]; .saving | fixed(1)))  late \(each($all; .late_jobs))"
        + (if .by.coast.late_jobs > .by.stock.late_jobs + 0.005 * .jobs then " (!)" else "" end)
        + "  hours \(each($all; .turnaround_mean_seconds | hours))"
      end
    + "  cpu \(.by.coast.cpu_seconds | fixed(1))"
    + (.by.coast | if .killed_jobs + .failed_plans > 0
                   then "  KILLED \(.killed_jobs) FAULTS \(.failed_plans)" else "" end);

def row: "| " + (map(tostring) | join(" | ")) + " |";
def table($titles; rows): [rows] | select(length > 0)
    | "", ($titles | row), ($titles | map("---") | row), (.[] | row);
def over($policies; figure; fold): . as $cells
    | [$policies[] as $policy | $cells | map(.by[$policy] | figure) | fold | tostring] | join(" / ");

def energy_row($title): select(length > 0)
    | ["stock", "per-job", "coast"] as $all
    | [$title, length, over($all[1:]; .saving; mean | fixed(1)), over($all; .late_jobs; add),
       over($all; .turnaround_mean_seconds; mean | hours)];

def energy_table(rows):
    table(["Runs", "Cells", "Saving, %: per-job / coast", "Late jobs: stock / per-job / coast",
           "Hours from submission to end: likewise"]; rows);

def variant($name): map(select(.variant == $name));

def main_rows:
    ((["kth", "`kth` (tuning)"], ["ubhpc", "`ubhpc` (tuning)"], ["hpc2n", "`hpc2n`"],
      ["theta", "`theta`"]) as [$trace, $title] | map(select(.trace == $trace)) | energy_row($title)),
    (map(select(.load >= 0.9)) | energy_row("Load 0.9 and above")),
    energy_row("All");

def variant_rows:
    (map(select(.variant != "main" and (capped | not)) | .name) | unique) as $names
    | map(select(.name | IN($names[])))
    | (["main", "As above"], ["slurm", "`Placement=Slurm`"], ["no-counters", "No counters"],
       ["misread", "A quarter of the jobs misread"], ["cpu-bound", "CPU-bound programs only"])
      as [$name, $title]
    | variant($name) | energy_row($title);

def cap_rows:
    ["common", "hold", "coast"] as $all
    | map(select(capped) | .by.stock.cpu_hours_done as $done | .by[].cpu_hours_done /= $done / 100)
    | ("cap90", "cap80", "cap70") as $name | variant($name) | select(length > 0)
    | ["\($name[3:])%", length, over($all; .cpu_hours_done; mean | fixed(1)),
       over($all; .wait_mean_seconds; mean | hours), over($all; .unfit_jobs; add),
       over($all; .seconds_above_cap; add | fixed(0)),
       (map(select(.by | .coast.cpu_hours_done > ([.common, .hold | .cpu_hours_done] | max) and
                   .coast.wait_mean_seconds < ([.common, .hold | .wait_mean_seconds] | min)))
        | length)];

def excess: 100 * (.by.coast.late_jobs - .by.stock.late_jobs) / .jobs;

def summary:
    (variant("main") | select(length > 0)
     | energy_table(main_rows), "",
       "Cell by cell, coast saves \(map(.by.coast.saving) | "\(min | fixed(1))% to \(max | fixed(1))%"). "
       + "Its late jobs exceed stock's by over 0.5% of the jobs in \(map(select(excess > 0.5)) | length) "
       + "of \(length) cells; the most is \(map(excess) | max | fixed(1))%."),
    energy_table(variant_rows),
    table(["Cap, of stock's peak", "Cells", "Work done, % of stock's: common / hold / coast",
           "Mean wait, hours", "Jobs that never fit", "Seconds above the cap",
           "Cells where coast leads in both"]; cap_rows);
