#!/usr/bin/env bats
# A healthy cluster at Slurm's default log level, with a job-submit plugin of the site's that comes
# before coast and refuses every update.

load helpers
load control

setup_file() {
    cat >"$BATS_FILE_TMPDIR/job_submit.lua" <<'END'
function slurm_job_submit(request, partitions, uid) return slurm.SUCCESS end
function slurm_job_modify(request, job, partitions, uid) return slurm.ERROR end
END
    start_control_sandbox --slurm-conf SlurmctldDebug= --slurm-conf JobSubmitPlugins=lua,coast \
        --file "$BATS_FILE_TMPDIR/job_submit.lua"
}
teardown_file() { sandbox_stop; }
teardown() { finish_control_test; }

# Less what Slurm says of an overloaded machine, or at any time.
logged() {
    cat "$SANDBOX"/log/{slurmctld,slurmdbd,n[1-4]}.log |
        grep -Eiv 'very large processing time|time than is possible|SchedulerParameters=|backfill'
}

@test "reports pass the site's plugin, and nothing is logged while jobs are measured and slowed" {
    local wide memory before until
    wide=$(slowed_job n1,n2)
    # Only the node's reading can make this one slow.
    memory=$(submit -J stream --exclusive -w n4 --time=20 --wrap 'work --sensitivity=0.05 3000')
    wait_until 60 grep -qs 'work: ' "$SANDBOX/jobs/slurm-$memory.out"
    before=$(logged)
    wait_until 90 record_has "$memory" '.sensitivity != null and .clock == "applied"'
    wait_until 30 are_slow n4
    until=$(job_record "$wide" lease.until)
    wait_until 60 record_has "$wide" ".lease.until > $until + 10 and .limit_minutes > 20"
    diff <(echo "$before") <(logged)
}

@test "from submission to end, the logs have nothing of coast's but its start" {
    local jobs=()
    jobs+=("$(submit --exclusive --nodes=2 --time=5 --wrap 'srun --time=2 work 3')")
    jobs+=("$(submit --array=1-4 --time=5 --wrap 'work 3')")
    jobs+=("$(submit --coast=off --time=5 --wrap 'work 1')")
    jobs+=("$(submit -p plain --time=5 --wrap 'work 1')")
    wait_for_state "$(IFS=, && echo "${jobs[*]}")" COMPLETED
    [[ $(job_clocks "${jobs[0]}") == *[12][0-9]00000* ]]
    assert_equal "$(grep -c "sched: Allocate JobId=${jobs[0]} " "$SANDBOX/log/slurmctld.log")" 1
    log_has slurmctld 'coast: read '
    run grep -Eih 'coast[:_ ]|update_job|already complet|forward|spank|cpu_?freq' \
        <(sed '1,/_submit_batch_job/ { /coast: read /d }' "$SANDBOX/log/slurmctld.log") "$SANDBOX"/log/n?.log
    assert_equal "$output" ''
}

@test "the site's plugin still has its say on other updates" {
    local job
    job=$(submit --hold --wrap true)
    run scontrol update job "$job" Comment=changed
    ((status != 0))
    [[ $(job_field "$job" Comment) != changed ]]
}
