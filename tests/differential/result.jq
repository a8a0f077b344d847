# Turns what "play" gathered into one JSON object. Times are seconds, and a limit of null is none.

def lines: split("\n") | map(select(. != ""));
def number: tonumber? // null;
def duration:
  if test("^[0-9]") then [splits("[-:]") | tonumber] | reverse
    | .[0] + 60 * .[1] + 3600 * (.[2] // 0) + 86400 * (.[3] // 0)
  else null end;

# A hostlist of the nodes n1 to n4, as their numbers.
def node_numbers:
  [scan("[0-9](?:-[0-9])?") | split("-") | map(tonumber) | range(first; last + 1)];

($toils | lines | map({
  name: sub("\\.out:.*"; ""),
  work: capture("toil: (?<n>[0-9.]+)").n | tonumber,
  seconds: ((capture("seconds=(?<n>[0-9.]+)").n | tonumber) // null),
  khz: [scan("khz=([0-9]+)")[] | tonumber] | min,
  most: capture("most=(?<n>[0-9.]+)").n | tonumber
})) as $work
| {
  facts: $facts | lines | map(split("=") | {(.[0]): (.[1] | tonumber)}) | add,
  limit: (($limit | capture("(?<name>.*)=(?<most>[0-9]+)") | .most |= tonumber
    | .until = ($lifted | lines | first | number)) // null),
  samples: $samples | lines | map(split("|") | {
    at: .[0] | tonumber,
    nodes: .[1] | split(","),
    watts: .[2] | split(",") | map(tonumber),
    reasons: (.[3:] | map(capture("(?<key>[^=]*)=(?<value>.*)")) | from_entries)
  }),
  jobs: $table | lines | map(split("|")
    | (.[0] + (if .[1] == "N/A" then "" else "_" + .[1] end)) as $name
    | {
      name: $name, id: .[2] | number, user: .[3], partition: .[4], state: .[5],
      exit: (if .[5] == "FAILED" then .[6] else null end),
      submit: .[7] | number,
      start: (if .[15] == "" then null else .[8] | number end),
      end: .[9] | number,
      set_end: (.[2] as $id | first($ends | lines[] | split("=") | select(.[0] == $id)[1] | tonumber) // null),
      limit: .[10] | duration,
      asked: (.[11] | number | if . == 0 or . == null then null else . * 60 end),
      priority: .[12] | number, cpus: .[13] | number, width: .[14] | number,
      nodes: .[15] | node_numbers,
      any_node: (.[16] == "(null)" and .[17] == "N/A"),
      record: ((.[18:] | join("|") | fromjson? | .coast) // null),
      work: $work | map(select(.name == $name))
    })
}
