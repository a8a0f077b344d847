# Reads two results, stock Slurm's and then coast's, and prints a line for each fault of coast's:
# "VERDICT JOB: cause". What stock Slurm does too is no fault.

# Seconds that a busy machine may add to anything.
def leeway: 10;
def never: 1e12;

def fault($verdict; $rule; $cause): {key: "\($verdict) \(.name)", rule: $rule, cause: $cause};
def started: .jobs[] | select(.start);
def limit_end: .start + (.limit // never);
def slowed: any(.work[]; .khz < 3000000);
def stretched: .asked and .limit > .asked;

# It could start from its submission on, and nobody changed it. Others have a dash in their names.
def ordinary: .name | test("-") | not;
# Its options may choose its clock or its limit.
def own_terms: .name | test("-own$");
def outranks($other): [.priority, -.id] > [$other.priority, -$other.id];
def under_limit($run): $run.limit and .user == "alice";

def other_states($stock):
  def outcomes: [.jobs[] | {key: .name, value: ([.state, .exit // empty] | join(" "))}] | from_entries;
  outcomes as $ours | ($stock | outcomes) as $theirs
  | ($ours + $theirs | keys[]) as $name | select($ours[$name] != $theirs[$name]) | {name: $name}
  # A busy machine may make a job lose its race on stock, and whole minutes of credit let it win.
  | select(($name | test("-race$")) and $ours[$name] == "COMPLETED" | not)
  | fault("state"; "state"; "\($ours[$name] // "missing"), but \($theirs[$name] // "missing") on stock");

def unsaved($stock):
  .jobs[] | select((.name | test("-saves$")) and .work == []) | .name as $name
  | select(any($stock.jobs[]; .name == $name and .work != []))
  | fault("state"; "saved"; "it was killed before it had saved its work, but not on stock");

# The longest time for which a job was first in the queue, and enough nodes were idle or asleep.
def neglect($run):
  . as $job
  | reduce ($run.samples[] | select(.at > $job.submit and .at < ($job.start // never))) as $sample
    ({longest: 0};
     if ([$sample.nodes[] | select(test("^idle~?$"))] | length) >= $job.width
        and all($sample.nodes[]; test("^comp") | not)
        and all($run.jobs[]; (outranks($job) and .submit <= $sample.at and (.start // never) > $sample.at) | not)
     then .since //= $sample.at | .longest = ([.longest, $sample.at - .since] | max)
     else .since = null end)
  | .longest;

def broken_promises:
  . as $run | .facts as $site | .jobs[]
  | (select(.start and ordinary and .partition == "eco" and stretched)
      | (limit_end - (.submit + .asked + $site.slack)) as $over | select($over > leeway)
      | fault("promise"; "deadline"; "its limit was stretched to \($over) s past its deadline")),
    (select(.start and stretched and .record.deadline > 0 and (.name | test("-(suspend|extend|shorten)") | not))
      | select(limit_end > .record.deadline + leeway)
      | fault("promise"; "record"; "its limit ends after the deadline in its record")),
    (select(slowed and .asked and .limit and (own_terms | not))
      | ([.work[] | (.seconds // .work) - .work] | add) as $lost
      | select(.width == 1 and .limit - $lost < .asked - leeway / 2)
      | fault("promise"; "credit"; "it lost \($lost | floor) s, with \(.limit) s for the \(.asked) s asked")),
    (select(.asked and .limit and .limit < .asked and (own_terms | not))
      | fault("promise"; "shrunk"; "its limit is \(.limit) s, but \(.asked) s were asked")),
    (select(slowed and (own_terms | not)) | ([$site.max_slowdown, (.work[].most | select(. > 0))] | min) as $most
      | select(any(.work[]; .seconds > .work * $most + leeway / 2))
      | fault("promise"; "slowdown"; "it was slowed more than \($most) times")),
    (select(slowed and $site.tolerance > 0 and .width == 1 and (own_terms | not))
      | select(.record.belief.basis != "user" and (.name | test("-(requeue|suspend)") | not))
      | ([.work[] | (.seconds // .work) - .work] | add) as $lost
      | select($lost > (.end - .start - $lost) * $site.tolerance / 100 + leeway / 2)
      | fault("promise"; "tolerance"; "it lost \($lost | floor) s, which is over its Tolerance")),
    # Slurm looks at limits every 30 s.
    (select(.set_end) | (.end - .set_end) as $late | select($late > $site.overtime + 30 + leeway)
      | fault("promise"; "end"; "it ended \($late) s after the EndTime that a person set")),
    (select((.name | test("-off$")) and (slowed or stretched))
      | select($site.hard != 1 or .partition != "eco")
      | fault("promise"; "opt-out"; "it is not managed, but was slowed or stretched")),
    (select(ordinary and .any_node and (under_limit($run) | not))
      | neglect($run) as $seconds | select($seconds > $site.max_wait + 2 * leeway)
      | fault("promise"; "wait"; "it waited \($seconds) s beside idle nodes")),
    (select(.name == "locality" and (.nodes | map((. - 1) / 2 | floor) | unique | length) > 1)
      | fault("promise"; "locality"; "it spans two switches"));

# What the jobs that run at $now take of a limit.
def usage($name; $now):
  if $name | test("Jobs") then length
  elif $name | test("^(GrpTRES|MaxTRESPerUser)=cpu") then map(.cpus) | add
  elif $name == "GrpTRES=node" then map(.nodes[]) | unique | length
  elif $name | test("^GrpTRES(Run)?Mins") then
    # Slurm works out what is left only now and then, so it counts at least this much.
    map(.cpus * ((.asked // 0) - ($now - .start))) | add / 60 | floor
  else 0 end;

def passed_limits:
  .limit as $limit | .facts as $site | [started | select(.user == "alice")] as $bound
  | (started | select($site.max_time > 0 and .partition == "eco" and stretched)
      # An admin's limit means time at full speed, so the credit from before comes on top of it.
      | select(.name | test("-extend") | not)
      | select(.limit > 60 * ($site.max_time + $site.over_max_time))
      | fault("limit"; "MaxTime"; "its limit of \(.limit) s is over MaxTime")),
    (select($limit) | $bound[] | .start as $now | select($now < ($limit.until // never))
      | (if $limit.name == "MaxWall" then .limit / 60 - $site.over_max_time
         elif $limit.name | test("PerJob") then .cpus * .limit / 60
         else $bound | map(select(.start <= $now and .end > $now)) | select(length > 0)
           | usage($limit.name; $now) end) as $used
      | select($used > $limit.most)
      | fault("limit"; "site"; "\($limit.name)=\($limit.most) was at \($used)"));

# Backfill may start $other ahead of $job if it ends before $job could start by others' limits.
def fair_backfill($run; $job; $other):
  [$run | started | select(.id != $other.id and .id != $job.id and .end > $other.start)] as $rest
  | ([$other.start, ($rest[] | select(.start <= $other.start) | limit_end)] | max) as $free
  | ([$rest[] | select(.start > $other.start and outranks($job)) | (.limit // never) + 60] | add) as $ahead
  | $other.asked and $other.start + $other.asked <= $free + $ahead + 60;

def nodes_were_up($run; $time):
  all($run.samples[] | select(.at - $time | fabs <= leeway) | .nodes[]; test("^(idle|mix|alloc|comp|plnd)[~#-]?$"));

# A job is late once its limit no longer fits before its deadline.
def overtaken:
  . as $run | started | select(ordinary and .asked and .partition == "eco" and (under_limit($run) | not))
  | . as $job | (.start - .submit - $run.facts.slack) as $late | select($late > leeway)
  | first($run | started | . as $other
      | select(($job | outranks($other)) and .start > $job.submit + 2 and .start < $job.start)
      | select(.end > $job.start - leeway and .nodes - $job.nodes != .nodes)
      | select(nodes_were_up($run; .start) and (fair_backfill($run; $job; $other) | not))) as $other
  | fault("overtaken"; "overtaken"; "it started \($late) s too late, behind \($other.name)");

# The longest stretch of samples for which a test holds, in seconds.
def longest(test):
  reduce .samples[] as $sample ({longest: 0};
    if $sample | test then .since //= $sample.at | .longest = ([.longest, $sample.at - .since] | max)
    else .since = null end)
  | .longest;

def cap_at($time): [.facts | .power_cap, (select(.emergency_at and .emergency_at <= $time) | .emergency_cap)]
  | map(values) | min;

# Nothing in the case keeps a cap from taking the job to the lowest clock that MaxSlowdown permits.
def yields($run):
  .partition == "eco" and $run.facts.max_time == 0 and (under_limit($run) | not)
  and (ordinary or ($run.facts.hard == 1 and (.name | test("-off$"))));

# Coast let it start under the lowest of the case's caps.
def admitted($run):
  .start > ($run.facts.emergency_at // 0) + 2 and (ordinary or (.name | test("-(off|array)")))
  and (.record.state == "started" or $run.facts.hard == 1);

# Of a sample. A fully busy node draws at most so much at that lowest clock.
def could_be_held($run):
  .at as $now | [$run | started | select(.start <= $now and (.end // never) >= $now)] as $running
  | (1.15 * ({"1.5": 189, "2": 146}["\($run.facts.max_slowdown)"] // 119)) as $lowest
  | ([.watts | to_entries[] | (.key + 1) as $node | [$running[] | select(any(.nodes[]; . == $node))] as $here
      | if $here != [] and all($here[]; yields($run)) then [.value, $lowest] | min else .value end] | add)
    <= ($run | cap_at($now))
    or all($running[]; admitted($run));

# Every job of a case fits under its caps alone. A meter takes under a minute to be found stuck.
def broken_caps:
  . as $run | select(cap_at(never))
  | (longest(.at as $now | ($run | cap_at($now)) as $cap | $cap and (.watts | add) > $cap and could_be_held($run))
      | select(. > leeway) as $seconds | {name: "cluster"}
      | fault("cap"; "passed"; "it stayed over a cap that could be held for \($seconds) s")),
    (.jobs[] | .name as $name
      | ($run | longest((.reasons[$name] // "" | test("power cap")) and all(.nodes[]; test("^(idle|plnd)~?$")))) as $seconds
      | select($seconds > 60 + leeway)
      | fault("cap"; "starved"; "a cap held it for \($seconds) s on an empty cluster"));

# A power cap outranks deadlines and holds starts.
def faults:
  cap_at(never) as $cap | broken_promises, passed_limits, overtaken
  | select($cap and (.rule | IN("deadline", "record", "wait", "overtaken", "tolerance")) | not);

input as $stock | input as $coast
| [$stock | faults | [.key, .rule]] as $excused
| ($coast | other_states($stock), unsaved($stock), broken_caps),
  ($coast | faults | select([.key, .rule] | IN($excused[]) | not))
| "\(.key): \(.cause)"
