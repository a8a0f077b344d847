#!/usr/bin/env bats
# What scoast report claims, against the emulated meters of two clusters that run the same drawn
# workload: one with coast, and one on stock Slurm. COAST_SEED draws another.

load helpers
load report

readonly JOBS=12 NODES=6 GPU_NODES=2

setup_file() {
    local node nodes=(--nodes "$NODES" --gpus 1)
    for node in n1 n2 n3 n4; do nodes+=(--hardware "NodeName=$node Gpus=0"); done
    sandbox_start --stock --no-accounting "${nodes[@]}"
    export STOCK=$SANDBOX STOCK_PID=$SANDBOX_PID
    start_metered_sandbox "${nodes[@]}" --slurm-conf PrologFlags=Contain \
        --coast-conf 'PartitionName=eco Slack=12:00:00 MaxWait=0'
}

teardown_file() {
    SANDBOX=$STOCK SANDBOX_PID=$STOCK_PID COAST_KEEP_LOGS='' sandbox_stop
    sandbox_stop
}

# A script that submits each job at its time: on whole nodes, on half of one, on two, with two
# phases, on a GPU, or in the partition that coast leaves alone.
draw_workload() {
    awk -v state="${COAST_SEED:-1}" -v jobs="$JOBS" '
        function draw() { state = (state * 16807 + 12345) % 2147483647; return state / 2147483647 }
        BEGIN {
            draw(); draw()
            for (job = 0; job < jobs; job++) {
                kind = job == 1 ? 5 : int(7 * draw()); seconds = int(20 + 20 * draw()); b = sprintf("%.2f", draw() ^ 2)
                work = "work --sensitivity=" b " " seconds
                options = kind == 2 ? "-n 1" : kind == 3 ? "--exclusive -N 2" : "--exclusive"
                options = options " -x n5,n6"
                if (kind == 3) work = "srun " work
                if (kind == 4) work = work " --sensitivity=" sprintf("%.2f", draw()) " 15"
                if (kind == 5) { options = "--exclusive --gpus=1"; work = "work --gpu=" b " " seconds }
                if (kind == 6) options = options " -p plain"
                printf "sbatch -Q -t 5 -J kind%c %s --wrap \"%s\"\n", 97 + job, options, work
                printf "sleep %.1f\n", 14 * draw()
            }
        }'
}

# Prints the time and the joules of all nodes.
look() {
    in_sandbox bash -c 'date +%s.%N; sandboxctl energy' | xargs
}

is_drained() {
    [[ -z $(squeue --noheader) && -z $(SANDBOX=$STOCK squeue --noheader) ]]
}

@test "the claimed saving and the cluster's energy agree with the meters" {
    workload=$(draw_workload)
    read -r stock_start stock_before < <(SANDBOX=$STOCK look)
    read -r start before < <(look)
    SANDBOX=$STOCK as_user alice bash -c "$workload" 3>&- &
    as_user alice bash -c "$workload"
    wait $!
    wait_until 400 is_drained
    read -r stock_end stock_after < <(SANDBOX=$STOCK look)
    read -r end after < <(look)
    has_ended "$(seq -s , "$JOBS")"

    # The two spans differ by a moment, in which the nodes were idle.
    idle=$((NODES * 90 + GPU_NODES * 79))
    used=$((after - before))
    stock=$(jq -n "$stock_after - $stock_before + $idle * ($end - $start - $stock_end + $stock_start)")
    window=(-S "$(date -d "@$start" +%FT%T)" -E "$(date -d "@$end" +%FT%T)")
    scoast report "${window[@]}"
    claimed=$(reported .summary.saving_joules "${window[@]}")
    energy=$(reported .summary.energy_joules "${window[@]}")
    echo "# meters: ${stock%.*} J on stock, $used J with coast; report: $energy J, $claimed J saved" >&3
    assert_near "$energy" "$used" "0.05 * $used"
    jq -en "$stock - $used > 0.01 * $stock"
    assert_near "$claimed" "$stock - $used" "0.25 * ($stock - $used)"

    # Each GPU job's own counter, against its node's meter, which includes it.
    assert_equal "$(reported '[.rows[] | select(.gpus) | .gpu_joules / .elapsed_seconds |
        . > 79 and . < 280] | unique')" '[true]'
    assert_equal "$(reported '[.rows[] | .energy_joules == .measured_joules] | all')" true
}

@test "a job that was suspended saves what its twin does" {
    job=(--exclusive -t 5 --wrap 'work --sensitivity=0.2 30')
    paused=$(submit -w n1 "${job[@]}")
    twin=$(submit -w n2 "${job[@]}")
    wait_until 90 record_is "$paused" clock applied
    scontrol suspend "$paused"
    has_ended "$twin"
    scontrol resume "$paused"
    has_ended "$paused"
    scoast report -j "$paused,$twin" -o jobid,elapsed,work,freq,sens,planned,saving,saving%
    sacct -PX -j "$paused" -o Start,End,Suspended,ConsumedEnergyRaw,AdminComment

    assert_equal "$(reported '[.rows[].work]' -j "$paused,$twin")" '["done","done"]'
    assert_near "$(reported '.rows[0].saving_percent' -j "$paused")" \
        "$(reported '.rows[0].saving_percent' -j "$twin")" 10
}

@test "an account takes in those below it, and slurmdbd's jobs have their QOS" {
    sacctmgr -i add account faculty
    sacctmgr -i add account optics parent=faculty
    sacctmgr -i add account music
    sacctmgr -i add qos swift
    sacctmgr -i add user bob account=optics,music qos=normal,swift
    first=$(SUBMIT_AS=bob submit -A optics --qos swift --wrap true)
    second=$(SUBMIT_AS=bob submit -A music --wrap true)
    has_ended "$first,$second"
    assert_equal "$(reported '[.rows[] | [.account, .qos]]' -A faculty)" '[["optics","swift"]]'
    assert_equal "$(reported '[.rows[].qos]' -u bob --by qos)" '["normal","swift"]'

    sacct -aDP -S now-1hour -o ALL >"$SANDBOX/jobs/dump"
    sacctmgr -P show associations format=Account,ParentName >"$SANDBOX/jobs/accounts"
    diff <(scoast report -S now-1hour -A faculty,music --csv) \
        <(scoast report --input dump --hierarchy accounts -A faculty,music --csv)
}
