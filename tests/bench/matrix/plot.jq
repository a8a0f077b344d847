# The main cells as an SVG plot of saving against late jobs, with a panel for each trace.
include "cells";

def width: 330;
def height: 200;
def left: 55;
def top: 55;

def text($x; $y; $anchor): "<text x=\"\($x | fixed(1))\" y=\"\($y | fixed(1))\" text-anchor=\"\($anchor)\">\(.)</text>";
def rule($x1; $y1; $x2; $y2; $zero):
    "<path d=\"M\($x1 | fixed(1)) \($y1 | fixed(1))L\($x2 | fixed(1)) \($y2 | fixed(1))\" stroke=\"\(if $zero then "#444" else "#ddd" end)\"/>";

def mark($policy; $x; $y):
    if $policy == "coast"
    then "<circle cx=\"\($x | fixed(1))\" cy=\"\($y | fixed(1))\" r=\"4\" fill=\"#0072b2\" fill-opacity=\"0.75\"/>"
    else "<path d=\"M\($x | fixed(1)) \($y | fixed(1))m-4 -4l8 8m0 -8l-8 8\" stroke=\"#d55e00\" stroke-width=\"1.5\"/>"
    end;

# Round ends and a step for an axis that holds these values and 0.
def axis:
    (. + [0] | [min, max]) as [$least, $most]
    | ([1, 2, 5, 10, 20, 50] | map(select(($most - $least) / . <= 7)) | first) as $step
    | {$step, from: (($least / $step | floor) * $step), to: ((($most / $step | floor) + 1) * $step)};
def along($axis): (. - $axis.from) / ($axis.to - $axis.from);
def ticks: range(.from; .to + 1; .step) + 0;

def points:
    [.[] | . as $cell | .by["per-job", "coast"]
     | {policy, x: (100 * (.late_jobs - $cell.by.stock.late_jobs) / $cell.jobs), y: .saving}];

def panel($across; $up):
    def x: width * along($across);
    def y: height * (1 - along($up));
    ("\(.[0].trace), \(if .[0] | tuning then "used for tuning" else "not used for tuning" end)"
     | text(width / 2; -8; "middle")),
    ($across | ticks | rule(x; 0; x; height; . == 0), (x as $x | text($x; height + 15; "middle"))),
    ($up | ticks | rule(0; y; width; y; . == 0), (y as $y | text(-6; $y + 4; "end"))),
    (points[] | mark(.policy; .x | x; .y | y));

def plot:
    map(select(.variant == "main"))
    | (points | map(.x) | axis) as $across | (points | map(.y) | axis) as $up
    | [("kth", "ubhpc", "hpc2n", "theta") as $trace | map(select(.trace == $trace)) | select(length > 0)]
    | (2 * (left + width) + 20) as $wide | (2 * (top + height) + 45) as $high
    | "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 \($wide) \($high)\" font-family=\"sans-serif\" font-size=\"13\">",
      "<title>Simulated energy saving against late jobs, a mark for each cell of the benchmark</title>",
      "<rect width=\"100%\" height=\"100%\" fill=\"white\"/>",
      mark("coast"; left; 16), ("coast" | text(left + 10; 20; "start")),
      mark("per-job"; left + 70; 16), ("per-job" | text(left + 80; 20; "start")),
      ("Simulated. Stock backfill is at 0, 0; up and left is better." | text($wide - 20; 20; "end")),
      (to_entries[]
       | "<g transform=\"translate(\(left + .key % 2 * (left + width)) \(top + (.key / 2 | floor) * (top + height)))\">",
         (.value | panel($across; $up)), "</g>"),
      ("Late jobs above stock's, % of all jobs" | text($wide / 2; $high - 8; "middle")),
      "<g transform=\"rotate(-90)\">", ("Energy saved, %" | text(-$high / 2; 18; "middle")), "</g>",
      "</svg>";
