#!/usr/bin/env bats
# Slurm's commands, and a site's tools, see a job that waits for coast as they see a stock one. Each
# test asks the same of two jobs: one that coast places, and a twin with --coast=off.

load helpers

setup_file() {
    sandbox_start --slurm-conf PriorityType=priority/multifactor \
        --slurm-conf PriorityWeightJobSize=1000 \
        --slurm-conf 'PartitionName=cautious Nodes=ALL MaxTime=1-0' \
        --coast-conf 'PartitionName=eco Window=60 MaxSlowdown=3' \
        --coast-conf 'PartitionName=cautious Window=60 MaxSlowdown=3 Placement=Slurm'
}
teardown_file() { sandbox_stop; }
teardown() { clear_queue; }

# twins SBATCH_ARGUMENT...: fills n1 and n2 with BLOCKER, and queues OURS and STOCK behind it. In the
# arguments, @ stands for BLOCKER.
twins() {
    BLOCKER=$(submit --partition=plain --exclusive --nodelist=n1,n2 --time=5 --wrap 'sleep 300')
    wait_for_state "$BLOCKER" RUNNING
    local request=(--job-name="twin$BLOCKER" --exclusive --time=1 --wrap true "${@//@/$BLOCKER}")
    STOCK=$(submit --nodelist=n2 --coast=off "${request[@]}")
    OURS=$(submit --nodelist=n1 "${request[@]}")
    wait_until 30 record_is "$OURS" state waiting
}

in_database() {
    [[ $(sacct -nPX -j "$STOCK,$OURS" -o JobID | wc -l) == 2 ]]
}

# The ids that sacct lists, as Snakemake asks for them and by state.
listed() {
    sacct -nPX --allusers --name "twin$BLOCKER" --starttime now-2days --endtime now -o JobID | xargs
    sacct -nPX --allusers --name "twin$BLOCKER" --state PD --starttime now-2days --endtime now \
        -o JobID | xargs
}

@test "sacct lists a waiting job as soon as it knows it, as eligible since its submission" {
    twins
    wait_until 30 in_database
    sleep 1 # sacct wants an eligible time before the present second
    assert_equal "$(listed)" "$STOCK $OURS"$'\n'"$STOCK $OURS"
    local times
    times=$(sacct -nPX -j "$OURS" -o Submit,Eligible)
    assert_equal "${times#*|}" "${times%|*}"
    assert_equal "$(job_field "$OURS" EligibleTime)" "${times%|*}"
}

same_reason() {
    assert_equal "$(job_field "$OURS" Reason)" "$(job_field "$STOCK" Reason)"
}

@test "a held or dependent job is not eligible, and shows stock's reason" {
    local how
    for how in --hold --dependency=afterany:@; do
        twins "$how"
        wait_until 30 in_database
        wait_until 30 same_reason # stock's may be another until its scheduler's next pass
        assert_equal "$(job_field "$OURS" StartTime)" N/A
        assert_equal "$(sacct -nPX -j "$STOCK,$OURS" -o Eligible | xargs)" 'Unknown Unknown'
        assert_equal "$(sprio --noheader --format=%i)" ''
        clear_queue
    done
}

follows_blocker() {
    [[ $(squeue --start --noheader --jobs="$1" --format='%S %Y') == "$(job_field "$BLOCKER" EndTime) n1" ]]
}

@test "sprio and squeue --start show a waiting job, and it keeps no reason once it has run" {
    twins
    assert_equal "$(sprio --noheader --jobs="$OURS" --format=%Y)" \
        "$(sprio --noheader --jobs="$STOCK" --format=%Y)"
    wait_until 30 follows_blocker "$OURS"
    assert_equal "$(job_field "$OURS" Reason)" Resources
    wait_until 30 in_database
    scancel "$BLOCKER"
    wait_for_state "$STOCK,$OURS" COMPLETED
    assert_equal "$(job_record "$OURS" state)" started
    assert_equal "$(sacct_field "$OURS" Reason) $(sacct_field "$STOCK" Reason)" 'None None'
}

@test "sbatch --test-only answers that a free node is free now" {
    local answer
    answer=$(as_user alice sbatch --test-only --time=1 --wrap true 2>&1)
    [[ $answer =~ to\ start\ at\ ([0-9T:-]+) ]]
    (($(date +%s -d "${BASH_REMATCH[1]}") <= EPOCHSECONDS + 1))
}

@test "with Placement=Slurm, Slurm starts jobs in its own order on its own nodes" {
    local partition job
    local -A seen
    for partition in plain cautious; do
        job=$(submit --partition=$partition --array=1-6 --exclusive --time=1 --wrap 'sleep 100')
        wait_for_state "${job}_4" RUNNING
        seen[$partition]=$(squeue --noheader --array --sort=i --format='%K %T %N' | xargs)
        [[ $(scontrol show job "${job}_6") != *AdminComment* ]]
        clear_queue
    done
    assert_equal "${seen[cautious]}" "${seen[plain]}"
}

SUMMARY=JS1:H4sIAAAAAAAAA6tWystPSS1WsqqurQUAcc0v1AwAAAA=

is_copied() {
    [[ $(sacct -nPX -j "$1" -o SystemComment) == '{"coast":'* ]]
}

is_reported() {
    scoast report --json --jobs="$1" | jq -e '.rows[0].deadline > 0' >/dev/null
}

@test "a summary that jobstats stores through sacctmgr leaves the record to scoast report" {
    local job task
    job=$(submit --array=1-2 --time=1 --wrap "exit \$SLURM_ARRAY_TASK_ID")
    wait_for_end "$job"
    for task in "${job}_1" "${job}_2"; do
        wait_until 60 is_copied "$task"
        assert_equal "$(sacct_field "$task" SystemComment | jq .coast.state)" '"started"'
        sacctmgr -i update job where jobid="$task" set AdminComment="$SUMMARY"
        # Some releases of sacctmgr turn it into lower case.
        [[ $(sacct_field "$task" AdminComment,ExitCode) == [jJ][sS]1:*"|${task#*_}:0" ]]
        is_reported "$task"
    done
}

@test "a summary that jobstats sets through scontrol stays as it is, waiting or running" {
    twins
    scontrol update JobId="$OURS" AdminComment="$SUMMARY"
    local running
    running=$(submit --time=1 --wrap "until test -e go$OURS; do sleep 0.3; done")
    wait_for_state "$running" RUNNING
    scontrol update JobId="$running" AdminComment="$SUMMARY"
    touch "$SANDBOX/jobs/go$OURS"
    scancel "$BLOCKER"
    local job
    for job in "$OURS" "$running"; do
        assert_equal "$(sacct_field "$job" AdminComment)" "$SUMMARY"
        wait_until 60 is_copied "$job"
        assert_equal "$(sacct_field "$job" SystemComment | jq .coast.state)" '"started"'
        is_reported "$job"
    done
}
