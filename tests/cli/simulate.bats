#!/usr/bin/env bats
# scoast simulate.

bats_require_minimum_version 1.5.0

setup() {
    SCOAST=${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}
    cp "$BATS_TEST_DIRNAME"/../fixtures/simulate/* "$BATS_TEST_TMPDIR"
    chmod u+w "$BATS_TEST_TMPDIR"/*
    cd "$BATS_TEST_TMPDIR" || return
    stderr=
}

simulate() {
    "$SCOAST" simulate --slurm-conf slurm.conf --conf coast.conf "$@"
}

# pair OPTION... TRACE: on two nodes of 8 CPUs.
pair() {
    "$SCOAST" simulate --conf pair.conf --nodes 2 --cpus-per-node 8 --to-partition eco "$@"
}

# holds FILTER: of the JSON in $output, where policy(NAME) is that policy's row.
holds() {
    jq -e "def policy(\$name): .policies[] | select(.policy == \$name); $1" <<<"$output"
}

@test "the table has all six policies and says that it is simulated" {
    run -0 --separate-stderr simulate day.psv
    [[ $(awk 'NR > 1 && NR < 8 { print $1 }' <<<"$output" | xargs) == \
        'stock weights fixed per-job coast bound' ]]
    [[ $output == *'Simulated: 6 jobs (5 managed) on 4 nodes'* ]]
}

@test "coast saves energy with no job late, and the bound is below every policy" {
    run -0 --separate-stderr simulate --json day.psv
    holds 'policy("coast").kwh < 0.95 * policy("stock").kwh and policy("coast").late_jobs == 0'
    holds 'policy("bound").joules == (.policies | map(.joules) | min)'
    holds 'policy("stock") | .joules - .busy_joules - .idle_joules | fabs < 1'
}

@test "jobs that fit nowhere or ran past their limit are counted and explained" {
    run -0 --separate-stderr simulate --json day.psv
    holds '.jobs == 6 and .unrunnable_jobs == 1 and .clipped_jobs == 1'
    [[ $stderr == *'line 7'* && $stderr == *'past their time limit'* ]]
}

@test "an unmanaged job is never slowed" {
    run -0 --separate-stderr simulate --json --schedule --sensitivity 0.01 day.psv
    holds '[.schedule[] | select(.job == "3") | .khz] == [null, null, null, null, null]'
    holds '[.schedule[] | select(.job == "1") | .khz != null] == [false, false, true, true, true]'
}

@test "no policy slows salloc, srun, an opted-out job or one with a clock of its own" {
    head -n 2 unmanaged.psv | tail -n 1 >row
    sed 's/^1/3/; s/salloc.*/srun -t 120 app/' row >>unmanaged.psv
    sed 's/^1/4/; s/salloc.*/sbatch --cpu-freq=High run.sh/' row >>unmanaged.psv
    run -0 --separate-stderr pair --json --sensitivity 0 unmanaged.psv
    holds '.managed_jobs == 1 and all(.policies[]; .saving_percent | fabs < 0.01)'
    holds '.kept_at_full_speed | map({(.reason): .node_hours}) | add ==
        {unmanaged: 2, opted_out: 1, own_clock: 1}'
    run -0 --separate-stderr pair unmanaged.psv
    [[ $(tail -n 4 <<<"$output") == *opted_out*--coast=on* ]]
}

@test "a job with no time limit is slowed, and has no deadline" {
    run -0 --separate-stderr "$SCOAST" simulate --conf pair.conf --json --schedule nolimit.swf
    holds 'policy("coast") | .saving_percent > 15 and .killed_jobs == 0'
    holds 'all(.schedule[]; .deadline == null)'
}

@test "a later job with no limit does not make an earlier one late" {
    run -0 --separate-stderr "$SCOAST" simulate --conf pair.conf --json late.swf
    holds 'policy("stock").late_jobs == 0 and policy("coast").late_jobs == 0'
}

@test "a job that coast had slowed is replayed from full speed, with its measured sensitivity" {
    record='{"coast":{"version":1,"khz":1200000,"top_khz":2400000,"submitted_limit_minutes":60,'
    record+='"limit_minutes":120,"sensitivity":0.25,"belief":{"b":0.25,"basis":"measured"},'
    record+='"tally":{"at":1767229600,"slow":4000,"lost":800}}}'
    printf '%s\n' 'JobID|State|Submit|Start|ElapsedRaw|Timelimit|AllocCPUS|AdminComment' \
        "1|COMPLETED|1767225600|1767225600|4000|02:00:00|8|$record" >slowed.psv
    run -0 --separate-stderr pair --json --schedule slowed.psv
    holds '.schedule[0] | .end - .start == 3200 and .limit_seconds == 3600 and .sensitivity == 0.25'
    holds '.unknown_sensitivity_jobs == 0 and .saving_range == null'
    [[ $stderr == *'coast had slowed'* ]]
}

@test "unknown sensitivities give a range, and given ones do not" {
    run -0 --separate-stderr simulate --json --policies coast day.psv
    holds '.saving_range | map(.programs) == ["cpu-bound", "measured-mix"]'
    holds '.saving_range[0].saving_percent == policy("coast").saving_percent'
    holds '.saving_range[1].saving_percent > .saving_range[0].saving_percent'
    run -0 --separate-stderr simulate --policies coast day.psv
    [[ $output == *"coast's range: "*CPU-bound* ]]
    run -0 --separate-stderr simulate --json --policies coast --sensitivity 0.5 day.psv
    holds '.saving_range == null'
}

@test "stock's own energy is the same whatever else is asked for, and the table says what is added" {
    alone=$(simulate --json --policies stock day.psv 2>/dev/null | jq '.policies[0].joules')
    run -0 --separate-stderr simulate --json day.psv
    holds "policy(\"stock\") | .own_joules == $alone and .joules > $alone"
    run -0 --separate-stderr simulate day.psv
    [[ $output == *'depends on the policies asked for'*'Stock alone takes 06:00:00 and 2.91 kWh'* ]]
}

@test "a holdout of all jobs leaves coast nothing to slow" {
    sed -i '1s/$/ Holdout=1/' pair.conf
    run -0 --separate-stderr "$SCOAST" simulate --conf pair.conf --json nolimit.swf
    holds 'policy("coast").slowed_jobs == 0 and .kept_at_full_speed[0].reason == "holdout"'
}

@test "a cap from coast.conf or the flag is held by three policies, and drawn" {
    run -0 --separate-stderr simulate --json --power-cap 80% day.psv
    holds '.power_caps[0].cap_watts == 0.8 * policy("stock").peak_watts'
    holds 'policy("stock").seconds_above_cap > 0'
    holds '[policy("common", "hold", "coast") | .seconds_above_cap == 0 and .peak_watts <= 656] == [true, true, true]'
    by_flag=$(simulate --power-cap 0.656kW day.psv 2>/dev/null)
    free=$(simulate day.psv 2>/dev/null)
    echo PowerCap=656 >>coast.conf
    [[ $(simulate --html page.html day.psv 2>/dev/null) == "$by_flag" && $by_flag == *ABOVE_CAP* ]]
    grep -q 'Under the power cap' page.html
    [[ $(simulate --power-cap None day.psv 2>/dev/null) == "$free" ]]
}

@test "a job that can never fit under the cap is named, and its policy claims no saving" {
    run -0 --separate-stderr simulate --json --power-cap 570 day.psv
    holds '.unfit == [{policy: "hold", job: "2"}] and policy("hold").saving_percent == null'
    run -0 --separate-stderr simulate --power-cap 570 day.psv
    [[ $output == *'1 job can never fit and did not run: 2.'* ]]
}

@test "an SWF trace gets a uniform cluster, by its header or as asked" {
    run -0 --separate-stderr "$SCOAST" simulate --conf coast.conf --json day.swf
    holds '.nodes == 4 and .managed_jobs == 4 and .resting_watts == 400'
    holds '.logged_load == 26100 / 80000'
    run -0 --separate-stderr "$SCOAST" simulate --conf coast.conf --json --nodes 9 day.swf
    holds '.nodes == 9'
}

@test "--load moves arrivals, and --suspend-time adds off and boot energy" {
    run -0 --separate-stderr simulate --json --schedule --load 0.05 --suspend-time 60 day.swf
    holds '.load == 0.05 and .schedule[3].arrival - .begin == 32625'
    holds 'policy("stock") | .off_joules > 0 and .boot_joules == 12000 * .boots and .boots > 0'
}

@test "--to-partition replays a trace from a cluster with other partitions" {
    sed -E 's/\|(eco|debug)\|/|batch|/' day.psv >other.psv
    run -2 simulate other.psv
    [[ $output == *--to-partition* ]]
    run -0 --separate-stderr simulate --json --to-partition eco other.psv
    holds '.managed_jobs == 6'
    run -2 simulate --to-partition batch other.psv
}

@test "--policies runs only those named, with stock as the baseline" {
    run -0 --separate-stderr simulate --csv --policies COAST,6 day.psv
    [[ $(cut -d, -f1 <<<"$output" | xargs) == 'policy stock coast bound' ]]
}

@test "--explain accounts for all of the bound's saving" {
    run -0 --separate-stderr simulate --json --explain --suspend-time 600 day.psv
    holds '.bound_saving | map(.percent) | add - 100 | fabs < 0.01'
}

@test "the seed alone decides the draws" {
    draw() { simulate -P --schedule --sensitivity 0,0.5,1 --seed "$1" day.psv 2>/dev/null; }
    [[ $(draw 1) == "$(draw 1)" && $(draw 1) != "$(draw 2)" ]]
}

@test "a trace gives the same result gzipped, from stdin and as UTF-16" {
    clean=$(simulate day.psv 2>/dev/null)
    [[ $(gzip <day.psv | simulate - 2>/dev/null) == "$clean" ]]
    sed 's/$/\r/' day.psv | iconv -t UTF-16 >wide.psv
    [[ $(simulate wide.psv 2>/dev/null) == "$clean" ]]
}

@test "--html writes a page in which a job's name stays text" {
    run -0 simulate --html page.html day.psv
    grep -q 'alert(1)' page.html
    run -1 grep -F '<script>alert' page.html
}

@test "bad usage and input exit 2 and name the cause" {
    run -2 simulate --policies stock,fastest day.psv
    [[ $output == *fastest* ]]
    run -2 simulate --sensitivity 0.5,2 day.psv
    [[ $output == *"'2' is not a number from 0 to 1"* ]]
    for cap in 0% 101% lots% 12kVA ''; do
        run -2 simulate --power-cap "$cap" day.psv
        [[ $output == *--power-cap* ]]
    done
    run -2 simulate --policies hold day.psv
    [[ $output == *'need PowerCap'* ]]
    run -2 simulate --misread 2 day.psv
    run -2 simulate --nodes 4 day.swf
    run -2 simulate missing.psv
    [[ $output == *missing.psv* ]]
    sed -n '1p;7p' day.psv >huge.psv
    run -2 simulate huge.psv
    [[ $output == *'no job of the trace can run'* ]]
    head -n 2 day.psv >one.psv
    run -2 simulate --load 0.5 one.psv
    [[ $output == *'cannot be scaled'* ]]
    echo 'PartitionName=eco Window=60' >coast.conf
    run -2 simulate day.psv
    [[ $output == *'no power model'* ]]
}

@test "every plan is sound for a deep queue of wide jobs on shared nodes" {
    awk 'function draw(bound) { x = x * 16807 % 2147483647; return x % bound }
        BEGIN {
            x = 7
            print "; MaxProcs: 93312"
            for (job = 1; job <= 430; job++) {
                at += draw(60); run = 60 + draw(200) * draw(200); cpus = 2 ^ draw(14)
                print job, at, 0, run, cpus, -1, -1, cpus, 2 * run, -1, 1, draw(50), 1, -1, 1, 1, -1, -1
            }
        }' >wide.swf
    printf '%s\n' 'PartitionName=all Slack=12:00:00' \
        'NodeName=n1 Frequencies=1.2GHz,2GHz,3GHz Watts=119,189,400 IdleWatts=100' >wide.conf
    run -0 --separate-stderr "$SCOAST" simulate --json --policies coast --conf wide.conf wide.swf
    holds 'policy("coast") | .plans > 430 and .failed_plans == 0 and .killed_jobs == 0'
}

@test "a long trace takes shortcuts and says so, unless it is to be exact" {
    awk 'BEGIN {
            print "; MaxProcs: 2"
            for (job = 1; job <= 20001; job++)
                print job, 700 * job, 0, 600, 1, -1, -1, 1, 1200, -1, 1, 1, 1, -1, -1, -1, -1, -1
        }' >long.swf
    run -0 --separate-stderr "$SCOAST" simulate --conf pair.conf --json --policies coast --exact long.swf
    holds '(.shortcuts | not) and all(.saving_range[]; .jobs == 20001)'
    exact=$(jq '.policies[1].saving_percent' <<<"$output")
    run -0 --separate-stderr "$SCOAST" simulate --conf pair.conf --json --policies coast long.swf
    holds '.shortcuts and all(.saving_range[]; .jobs == 10000)'
    holds "policy(\"coast\").saving_percent - $exact | fabs < 0.1"
}
