# An SVG plot of saving against added run time, with a panel for each node.
include "rows";

def width: 250;
def height: 200;
def left: 50;
def top: 60;
def columns: 3;

def policies: [
    {policy: "clock", title: "single clock", colour: "#777777", dashes: "2 3"},
    {policy: "per-job", title: "per-job", colour: "#d55e00", dashes: "6 3"},
    {policy: "coast", title: "coast", colour: "#0072b2", dashes: "none"}];

def at($x; $y): "\($x | fixed(1)) \($y | fixed(1))";
def text($x; $y; $anchor):
    "<text x=\"\($x | fixed(1))\" y=\"\($y | fixed(1))\" text-anchor=\"\($anchor)\">\(.)</text>";
def rule($x1; $y1; $x2; $y2; $zero):
    "<path d=\"M\(at($x1; $y1))L\(at($x2; $y2))\" stroke=\"\(if $zero then "#444" else "#e4e4e4" end)\"/>";
def stroke($style):
    "<path d=\"M\(join("L"))\" fill=\"none\" stroke=\"\($style.colour)\" stroke-width=\"1.8\" stroke-dasharray=\"\($style.dashes)\"/>";
def dot($x; $y; $radius; $colour; $fill):
    "<circle cx=\"\($x | fixed(1))\" cy=\"\($y | fixed(1))\" r=\"\($radius)\" stroke=\"\($colour)\" stroke-width=\"1.5\" fill=\"\($fill)\"/>";

# Round ends and a step for an axis that holds these values and 0.
def axis:
    (. + [0] | [min, max]) as [$least, $most]
    | ([1, 2, 5, 10, 20, 50] | map(select(($most - $least) / . <= 6)) | first) as $step
    | {$step, from: ([$least, 0] | min | floor), to: ((($most / $step | floor) + 1) * $step)};
def along($axis): (. - $axis.from) / ($axis.to - $axis.from);
def ticks: range((.from / .step | ceil) * .step; .to + 1; .step) + 0;

# A curve up to where it leaves the panel.
def within($across; $up):
    (map(.added > $across.to or .saving < $up.from) | index(true)) as $out
    | if $out == null then . else
          .[$out - 1] as $last | .[$out] as $next
          | ([if $next.added > $across.to then ($across.to - $last.added) / ($next.added - $last.added) else 1 end,
              if $next.saving < $up.from then ($up.from - $last.saving) / ($next.saving - $last.saving) else 1 end]
             | min) as $part
          | .[:$out] + [{added: ($last.added + $part * ($next.added - $last.added)),
                         saving: ($last.saving + $part * ($next.saving - $last.saving))}]
      end;

def panel($across; $up):
    def x: width * along($across);
    def y: height * (1 - along($up));
    (.[0] | "\(.node)\(if tuning then " (tuning)" else "" end)" | text(width / 2; -8; "middle")),
    ($across | ticks | rule(x; 0; x; height; . == 0), (x as $x | text($x; height + 15; "middle"))),
    ($up | ticks | rule(0; y; width; y; . == 0), (y as $y | text(-6; $y + 4; "end"))),
    (policies[] as $style | curve($style.policy) | within($across; $up)
     | (map(at(.added | x; .saving | y)) | stroke($style)),
       (.[] | select(.cells)
        | if .setting == "5" then dot(.added | x; .saving | y; 4.5; $style.colour; "white")
          else dot(.added | x; .saving | y; 2; $style.colour; $style.colour) end)),
    dot(0 | x; 0 | y; 3; "black"; "black");

def legend:
    dot(left; 16; 3; "black"; "black"), ("stock" | text(left + 9; 20; "start")),
    (policies | to_entries[] | (left + [70, 200, 300][.key]) as $x | .value as $style
     | ([at($x; 16), at($x + 26; 16)] | stroke($style)), ($style.title | text($x + 32; 20; "start"))),
    dot(left + 400; 16; 4.5; "#444"; "white"), ("Tolerance=5%" | text(left + 410; 20; "start"));

def plot:
    [(tuning_nodes + other_nodes)[] as $node | map(select(.node == $node)) | select(length > 0)]
    | [.[] | curve("coast")[], (curve("per-job")[] | select(.setting != "none"))] as $points
    | ($points | map(.added) | axis) as $across
    | ($points + [{saving: -2}] | map(.saving) | axis) as $up
    | (columns * (left + width) + 20) as $wide
    | ((length / columns | ceil) * (top + height) + 45) as $high
    | "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 \($wide) \($high)\" font-family=\"sans-serif\" font-size=\"13\">",
      "<title>Simulated energy saving against added run time, for each policy on each node</title>",
      "<rect width=\"100%\" height=\"100%\" fill=\"white\"/>",
      legend, ("Simulated. Up and left is better." | text($wide - 20; 20; "end")),
      (to_entries[]
       | "<g transform=\"translate(\(left + .key % columns * (left + width)) \(top + (.key / columns | floor) * (top + height)))\">",
         (.value | panel($across; $up)), "</g>"),
      ("Added run time, % of node hours" | text($wide / 2; $high - 8; "middle")),
      "<g transform=\"rotate(-90)\">", ("Energy saved, % of the whole cluster's" | text(-$high / 2; 16; "middle")), "</g>",
      "</svg>";
