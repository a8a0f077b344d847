#!/usr/bin/env bats
# How scoast simulate reads what a trace says happened.
# shellcheck disable=SC2016 # The variables in single quotes are jq's.

bats_require_minimum_version 1.5.0

setup() {
    SCOAST=${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}
    cp -r --no-preserve=mode "$BATS_TEST_DIRNAME"/../fixtures/replays/* "$BATS_TEST_TMPDIR"
    cd "$BATS_TEST_TMPDIR/mixed-speeds" || return
    stderr=
}

simulate() {
    "$SCOAST" simulate --slurm-conf slurm.conf --conf coast.conf "$@" jobs.psv
}

replay() {
    run -0 --separate-stderr simulate --json --schedule "$@"
}

# holds FILTER: of the JSON in $output, with policy(NAME) and that policy's jobs(NAME).
holds() {
    jq -e "def policy(\$name): .policies[] | select(.policy == \$name);
        def jobs(\$name): [.schedule[] | select(.policy == \$name)]; $1" <<<"$output"
}

# dump COLUMNS ROW...: jobs that fill a node for an hour, all at once, with these further columns.
dump() {
    local row id=0
    echo "JobID|Submit|Start|AllocCPUS|ElapsedRaw|$1" >jobs.psv
    for row in "${@:2}"; do
        echo "$((++id))|1767225600|1767225600|8|3600|$row"
    done >>jobs.psv
}

@test "a logged time belongs to the nodes that it was logged on, or else to its partition's" {
    replay
    holds 'jobs("stock")[0] | .end - .start == 36000'
    replay --to-partition slow
    holds 'jobs("stock")[0] | .end - .start == 54000'
    sed -i 's/|fast|a1|/|fast||/' jobs.psv
    replay
    holds 'jobs("stock")[0] | .end - .start == 36000'
    sed -i 's/|fast||/|fast|i1|/' jobs.psv
    replay
    holds 'jobs("stock")[0] | .end - .start == 24000'
}

@test "a job that gets slower nodes than it had is not killed by the replay" {
    sed -i 's/1-00:00:00/11:00:00/' jobs.psv
    replay --to-partition slow
    holds '.lengthened_jobs == 1 and all(.policies[]; (.killed_jobs // 0) == 0)'
    holds 'jobs("stock")[0] | .end - .start == 54000'
}

@test "a job that ran to its limit runs to its credited limit, and that counts as added" {
    dump 'Timelimit|State' '01:00:00|TIMEOUT'
    replay --sensitivity 0
    holds '.at_limit_work_percent == 100 and all(.schedule[]; .end - .start == .limit_seconds)'
    holds '(jobs("coast")[0].limit_seconds / 36 - 100) as $added
        | policy("coast") | $added > 5 and (.added_node_hours_percent - $added | fabs) < 1e-9'
    holds 'policy("coast").killed_jobs == 0 and policy("per-job").added_node_hours_percent == 0'
    dump 'Timelimit|State' '10:00:00|TIMEOUT'
    replay --sensitivity 0
    holds '.at_limit_work_percent == 0 and all(.schedule[]; .end - .start == 3600)'
}

@test "the longest wait and the node hours past Tolerance are given for each policy" {
    sed -i '1s/$/ Tolerance=1%/' coast.conf
    dump Timelimit 02:00:00 02:00:00 02:00:00
    replay --power-cap 830
    holds 'policy("stock") | .wait_max_seconds == 3600 and .past_tolerance_percent == 0'
    holds 'policy("common") | .past_tolerance_percent > 50 and .added_node_hours_percent > 20'
    run -0 --separate-stderr simulate
    [[ ${lines[0]} == *LATE*KILLED*WAIT_MAX*ADDED*PAST_TOL ]]
}

@test "GPUs that accounting does not track are read from the submit line, with a warning" {
    cd ../untracked-gpus
    for request in '--gpus 4' -G4 --gres=gpu:4 --gpus-per-node=4 '-n 2 --gpus-per-task 2'; do
        sed -i "s/sbatch .* job.sh/sbatch $request job.sh/" jobs.psv
        replay
        holds '[jobs("stock", "coast") | group_by(.start)[] | length] | max == 2'
    done
    holds .untracked_gres
    [[ $stderr == *warning*AccountingStorageTRES* ]]
    sed -i 's/sbatch .* job.sh/sbatch job.sh --gpus 4/' jobs.psv
    echo AccountingStorageTRES=gres/gpu >>slurm.conf
    replay
    holds 'policy("stock").wait_max_seconds == 0 and (.untracked_gres | not)'
}

@test "a job with more GPUs on one node than on another runs, and holds them all" {
    cd ../uneven-gpus
    echo '3|COMPLETED|2026-01-01T00:00:01|00:01:00|02:00:00|cpu=1,mem=1G,node=1,gres/gpu=1|g1' >>jobs.psv
    replay
    holds '.unrunnable_jobs == 0 and policy("coast").failed_plans == 0'
    holds '[jobs("stock", "coast") | .[0].nodes == "g1,g2" and .[1].start == .[0].start and
        .[2].start >= .[0].end] == [true, true]'
    sed -i 's/gpu=6/gpu=7/' jobs.psv
    replay
    holds '.unrunnable_jobs == 1'
}

@test "plan takes a waiting job whose GPUs must be spread unevenly" {
    cd ../uneven-gpus
    for nodes in 1 2; do
        printf '%s\n' 'JobID|State|Submit|Timelimit|ReqTRES' \
            "1|PENDING|2026-01-01T00:00:00|02:00:00|cpu=2,mem=2G,node=$nodes,gres/gpu=6" >queue.psv
        run -0 --separate-stderr "$SCOAST" plan --slurm-conf slurm.conf --conf coast.conf --jobs queue.psv
        [[ $output$stderr != *GRES* && $output == *'g[1-2]'* ]]
    done
}

@test "a replay that leaves out much of the work says so in the table, the JSON and the page" {
    replay
    holds '.left_out_work_percent == 0 and (.incomplete | not)'
    echo '2|u|fast|a1|2026-11-01T00:00:00|3|24|1-00:00:00|36000' >>jobs.psv
    replay --html page.html
    holds '.left_out_work_percent == 75 and .incomplete'
    grep -q 'Left out' page.html
    run -0 --separate-stderr simulate
    [[ $output == *'Incomplete: these figures leave out 75%'*'no node of this cluster'* ]]
    sed -i '3c 2|u|slow|i1|2026-11-01T00:00:00|1|8|1-00:00:00|36000' jobs.psv
    sed -i '/NodeName=i/d' coast.conf
    run -0 --separate-stderr simulate
    [[ $output == *'50% runs on nodes that have no power model'* ]]
    sed -i '3s/36000/long/' jobs.psv
    sed -n '2s/^1/3/p' jobs.psv >row
    sed 's/^3/4/' row | cat row - >>jobs.psv
    run -0 --separate-stderr simulate
    [[ $output == *'25% is in rows that could not be read'* ]]
}

@test "no policy slows a job that its record says coast left alone" {
    record() {
        echo "02:00:00|{\"coast\":{\"version\":1,\"khz\":3000000,\"top_khz\":3000000,\"reason\":\"$1\"," \
            "\"tally\":{\"at\":1767225600,\"why\":\"$1\"}}}"
    }
    for reason in site_limits no_model exempt own_clock opted_out node_failed; do
        dump 'Timelimit|AdminComment' "$(record $reason)"
        replay --sensitivity 0
        holds "all(.schedule[]; .khz == null) and (.kept_at_full_speed | map(.reason)) == [\"$reason\"]"
    done
    for reason in max_time holdout; do
        dump 'Timelimit|AdminComment' "$(record $reason)"
        replay --sensitivity 0
        holds "(.kept_at_full_speed | map(.reason)) == [\"$reason\"]"
    done
    dump 'Timelimit|AdminComment' "$(record backlog)"
    replay --sensitivity 0
    holds 'policy("coast").slowed_jobs == 1'
}

@test "no policy slows the users, accounts, QOS and nodes that coast.conf exempts" {
    dump 'Timelimit|User|Account|QOS|Partition' '02:00:00|'{'ann|x|x|fast','x|Bio|x|fast','x|x|gold|fast','x|x|x|slow','x|x|x|fast'}
    printf '%s\n' ExemptUsers=ann ExemptAccounts=bio ExemptQOS=gold 'ExemptNodes=i[1-2]' >>coast.conf
    replay --sensitivity 0
    holds '[.schedule[] | select(.khz) | .job] | unique == ["5"]'
    holds '.kept_at_full_speed[0] | .reason == "exempt" and .jobs == 4'
}

@test "Slurm places the jobs of a partition that has its own rule for nodes" {
    for rule in LLN=YES ExclusiveUser=YES MaxCPUsPerNode=8 OverSubscribe=FORCE:2; do
        sed -i "s/Default=YES.*/Default=YES $rule/" slurm.conf
        replay --sensitivity 0
        holds 'policy("coast").plans == 0'
    done
    holds 'policy("coast").slowed_jobs == 0'
    sed -i 's/FORCE:2/FORCE:1/' slurm.conf
    replay --sensitivity 0
    holds 'policy("coast") | .plans > 0 and .slowed_jobs == 1'
}
