#!/usr/bin/env bats
# GPU jobs under the controller: their clocks, and their joules in accounting.

load helpers
load clock
load gpus

setup_file() {
    sandbox_start --gpus 2 --slurm-conf SlurmdDebug=verbose --coast-conf ClockInterval=00:00:05 \
        --coast-conf 'PartitionName=eco Window=01:00:00' --hardware 'NodeName=n3 GpuTopKHz=1980000'
}

teardown_file() {
    sandbox_stop
}

teardown() {
    expect_gpus_at_rest
}

# record_has JOB JQ_CONDITION
record_has() {
    [[ $(job_record "$1" "version as \$v | .coast | $2") == true ]]
}

@test "a GPU job's GPUs are slowed and learned, and its CPUs are not without evidence" {
    in_sandbox rm /run/slurm-coast-orders/n4:2 # as on a node of an older release
    job=$(submit -w n1 --gres=gpu:2 --exclusive --wrap 'work --gpu=0.3 --sensitivity=1 600')
    faster=$(submit -w n3 --gres=gpu:1 --wrap 'work --gpu=0.3 600')
    old=$(submit -w n4 --gres=gpu:1 --wrap 'work --gpu=0.3 600')
    plain=$(submit -w n4 --wrap 'work 600')
    wait_until 120 record_has "$job" '.clock == "applied" and .sensitivity > 0.2 and .sensitivity < 0.4'
    record_has "$job" '.gpu_khz < 1410000 and .khz == 3000000 and (.lease.khz | not)'
    wait_until 90 record_has "$faster" '.lease.gpu_peak_khz == 1980000 and .clock == "applied"'
    wait_until 90 record_is "$old" reason node_failed
    wait_until 90 record_is "$plain" clock applied
    ceilings_are n4 '0 0'
    sandboxctl restart n4
}

@test "a ceiling that Slurm had not saved comes back from the journal, as does an older release's" {
    state=/run/slurm/state
    job=$(submit -w n1 --gres=gpu:1 --wrap 'work --gpu=0.3 600')
    wait_until 90 record_has "$job" '.lease.gpu_khz > 0'
    sandboxctl restart slurmctld
    in_sandbox cp $state/job_state $state/early
    wait_until 90 record_has "$job" ".lease.until > $(job_record "$job" lease.until)"
    wait_until 30 in_sandbox grep -q "^$job .* $(job_record "$job" lease.until) " $state/coast_leases
    sandboxctl kill slurmctld
    read -ra line < <(in_sandbox grep "^$job " $state/coast_leases | tail -n 1)
    in_sandbox cp $state/early $state/job_state
    sandboxctl set coast.conf Mode=Off
    sandboxctl start slurmctld
    wait_until 30 record_has "$job" ".lease.credit * 1e6 + 1 >= ${line[7]}"
    ((line[9] > 0))
    sandboxctl stop slurmctld
    in_sandbox cp "$COAST_CHECKOUT/tests/fixtures/node/coast_leases" $state/
    sandboxctl set coast.conf Mode=On
    sandboxctl start slurmctld
    job=$(submit --wrap 'work 1')
    wait_for_end "$job"
    assert_equal "$(grep 'error: coast' "$SANDBOX/log/slurmctld.log")" ""
}

# meter SIGN: a command that prints, with this sign, what the emulator has counted for the job's GPU.
meter() {
    # shellcheck disable=SC2016 # the job's
    printf 'echo meter %s$(sed -n $((CUDA_VISIBLE_DEVICES + 1))p %s)' "$1" \
        '/run/hardware/$SLURMD_NODENAME/gpu_joules'
}

# metered SECONDS: a script that works between two such readings.
metered() {
    echo "$(meter -); trap : TERM; work --gpu=0.5 $1; $(meter +)"
}

# accounted JOB GPUS: accounting has at least the joules and seconds of the work itself, and beyond
# them no more than idle GPUs draw.
accounted() {
    local joules
    joules=$(job_output "$1" | awk '$1 == "meter" { sum += $2 } END { print sum }')
    sacct_field "$1" AdminComment | jq -e --argjson joules "$joules" --argjson gpus "$2" \
        --argjson span "$(sacct_field "$1" ElapsedRaw)" '.coast | $joules > 200 and
            .gpu_joules > 0.95 * $joules and .gpu_joules < $joules + 80 * 8 * $gpus and
            .gpu_seconds > $gpus and .gpu_seconds < $gpus * ($span + 8)' >/dev/null
}

expect_accounted() {
    wait_until 60 accounted "$@" || {
        job_output "$1" && sacct_field "$1" ElapsedRaw,AdminComment
        return 1
    }
}

@test "measured joules reach sacct, for short, wide, exempt and cancelled jobs" {
    short=$(submit -w n1 --gres=gpu:1 --wrap "$(metered 2)")
    exempt=$(submit -w n1 --gres=gpu:1 --coast=off --wrap "$(metered 12)")
    cancelled=$(submit -w n2 --gres=gpu:1 --wrap "$(metered 600)")
    wide=$(submit -w 'n[3-4]' --gres=gpu:1 --wrap "srun sh -c '$(metered 12)'")
    wait_for_end "$exempt"
    scancel "$cancelled"
    wait_until 90 queue_is_empty
    for job in "$short" "$exempt" "$cancelled"; do expect_accounted "$job" 1; done
    expect_accounted "$wide" 2
}

@test "they do in Mode=Observe, and for a job that ends while the controller is away" {
    sandboxctl set coast.conf Mode=Observe
    scontrol reconfigure
    job=$(submit -w 'n[1-2]' --gres=gpu:1 --wrap "srun sh -c '$(metered 8)'")
    wait_until 90 has_begun "$job"
    sandboxctl stop slurmctld
    wait_until 90 grep -q 'done' "$SANDBOX/jobs/slurm-$job.out"
    sandboxctl start slurmctld
    wait_for_end "$job"
    expect_accounted "$job" 2
    assert_equal "$(sacct_record "$job" state) $(gpu_clocks "$job")" 'observed 1410000 1410000'
}
