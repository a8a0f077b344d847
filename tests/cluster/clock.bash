# shellcheck shell=bash
# For the tests of what reaches the node. The controller sends nothing for a job in the default
# partition, so that a test can give the orders itself.

start_clock_sandbox() {
    sandbox_start --no-accounting --slurm-conf SlurmdDebug=verbose \
        --slurm-conf 'PartitionName=eco Nodes=ALL DefaultTime=10' \
        --slurm-conf 'PartitionName=plain Nodes=ALL Default=YES DefaultTime=10' "$@"
}

# order [OPTION]... NODES JOB KHZ
order() {
    in_sandbox order "$@"
}

# submit_slowed NODES KHZ SBATCH_ARGUMENT...: a job whose order is there before it starts.
submit_slowed() {
    local job
    job=$(submit --hold -w "$1" "${@:3}") && order "$1" "$job" "$2" &&
        scontrol release "$job" && echo "$job"
}

# cpufreq NODE FILE [VALUE]: writes the file of both CPUs, as an admin would, or prints them.
cpufreq() {
    if (($# == 3)); then
        in_sandbox sh -c "echo $3 | tee /run/hardware/$1/cpu?/$2 >/dev/null"
    else
        in_sandbox sh -c "cat /run/hardware/$1/cpu?/$2" | xargs
    fi
}

# hold_on NAME: prints a command that waits, in a job, until "let_go NAME".
hold_on() {
    echo "until [ -e $1.$BATS_TEST_NUMBER ]; do sleep 0.2; done"
}

let_go() {
    touch "$SANDBOX/jobs/$1.$BATS_TEST_NUMBER"
}

node_runs_at() {
    [[ $(node_khz "$1") == "$2" ]]
}

# has_seen JOB CLOCKS
has_seen() {
    [[ -e $SANDBOX/jobs/slurm-$1.out && $(job_clocks "$1") == "$2" ]]
}

# shows NODE STATE: both CPUs have this governor:min-max:clock.
shows() {
    [[ $(sandboxctl clock "$1") == "$2 $2" ]]
}

# signal_steps SIGNAL JOB: sends it to the job's slurmstepd processes.
signal_steps() {
    local stepds
    mapfile -t stepds < <(in_sandbox pgrep -f "^slurmstepd: \[$2\.")
    in_sandbox kill "-$1" "${stepds[@]}"
}

# start_work NODE WORK_ARGUMENT...: submits a job for the whole node, or as $SHARING says.
start_work() {
    submit -w "$1" "${SHARING:---exclusive}" --wrap "work ${*:2}" >"$BATS_TEST_TMPDIR/$1.job"
}

has_begun() {
    grep -qs khz= "$SANDBOX/jobs/slurm-$1.out"
}

# job_on NODE: prints the job of start_work, once it works.
job_on() {
    local job
    job=$(<"$BATS_TEST_TMPDIR/$1.job") && wait_until 90 has_begun "$job" && echo "$job"
}

# begin_probe NODE KHZ PROBE_KHZ [ORDER_OPTION]... Its phases are long, so that a node on a busy
# machine does not sleep through one.
begin_probe() {
    order --probe="$3" --phase=1500 "${@:4}" "$1" "$(job_on "$1")" "$2" >"$BATS_TEST_TMPDIR/$1.at"
}

# finding NODE: prints what that probe found.
finding() {
    local line
    line="job $(job_on "$1"): probe at $(<"$BATS_TEST_TMPDIR/$1.at"): "
    wait_until 60 log_has "$1" "$line" && sed -n "s/.*$line//p" "$SANDBOX/log/$1.log"
}

# found NODE REGEX
found() {
    [[ $(finding "$1") =~ ^$2 ]] || assert_equal "$(finding "$1")" "$2"
}

# Meant for teardown(), so that every test also shows that it left no clock behind.
expect_all_restored() {
    local node
    clear_queue
    for node in n1 n2 n3 n4; do
        node_is_restored "$node" || {
            echo "$node was left at $(sandboxctl clock "$node")" >&2
            return 1
        }
    done
}
