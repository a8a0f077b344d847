# shellcheck shell=bash
# For the tests of the clock controller. Jobs in "eco" have hours to spare. coast.conf gives n4 so
# flat a curve that only a job that is known to be memory-bound gains from a lower clock there.

start_control_sandbox() {
    local clocks=Frequencies=1200000,1600000,2000000,2400000,3000000
    cat >"$BATS_FILE_TMPDIR/coast.conf" <<END
ClockInterval=00:00:05
PartitionName=eco Slack=10:00:00 MaxSlowdown=3
NodeName=n[1-3] $clocks Watts=119,146,189,254,400 IdleWatts=90
NodeName=n4 $clocks Watts=300,315,335,360,400 IdleWatts=90
END
    sandbox_start --file "$BATS_FILE_TMPDIR/coast.conf" --slurm-conf AuthInfo=cred_expire=10 \
        --slurm-conf SlurmctldDebug=debug --slurm-conf MessageTimeout=10 "$@"
}

# clock_of NODE: that of its slower CPU.
clock_of() {
    node_khz "$1" | tr ' ' '\n' | sort -n | head -n 1
}

# are_slow NODE...
are_slow() {
    local node
    for node; do (($(clock_of "$node") < 3000000)) || return; done
}

# are_fast NODE...
are_fast() {
    local node
    for node; do (($(clock_of "$node") == 3000000)) || return; done
}

# slowed_job NODES SBATCH_ARGUMENT...: prints the id of an endless job, once its nodes are slow.
slowed_job() {
    local job nodes
    IFS=, read -ra nodes <<<"$1"
    job=$(submit --exclusive -w "$1" --time=20 --wrap 'srun work 3000' "${@:2}") &&
        wait_until 60 record_is "$job" clock applied && wait_until 60 are_slow "${nodes[@]}" &&
        echo "$job"
}

# record_has JOB TEST: a jq test of the record holds.
record_has() {
    record_is "$1" "version as \$_ | .coast | ($2)" true
}

# limit_of JOB: in minutes.
limit_of() {
    echo $((($(job_time "$1" EndTime) - $(job_time "$1" StartTime)) / 60))
}

# reconfigure LINE...: of coast.conf.
reconfigure() {
    sandboxctl set coast.conf "$@" && scontrol reconfigure
}

# For teardown(): a failed test shows the records, and none leaves a clock behind.
finish_control_test() {
    [[ ${BATS_TEST_COMPLETED-} ]] || squeue --Format=JobId:6,State:10,TimeLimit:9,Admin_Comment:0
    clear_queue
    wait_until 60 are_fast n1 n2 n3 n4
}

# has_limit JOB LIMIT: as squeue shows it.
has_limit() {
    [[ $(job_field "$1" TimeLimit) == "$2" ]]
}
