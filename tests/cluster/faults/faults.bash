# shellcheck shell=bash
# For the fault tests and the soak, on top of helpers.bash. Jobs run faults/job, whose ledger says
# how often each really ran, whatever Slurm believes.

FAULTS_SOURCE=$COAST_CHECKOUT/tests/cluster/faults

# faults_start PRELOAD [OPTION]...: a sandbox whose controller preloads shim.c, then PRELOAD.
faults_start() {
    FAULTS_DIR=$(mktemp -d /tmp/coast-faults.XXXXXX)
    export FAULTS_DIR
    cc -D_GNU_SOURCE -O1 -fno-builtin -shared -fPIC -o "$FAULTS_DIR/shim.so" "$FAULTS_SOURCE/shim.c"
    echo - >"$FAULTS_DIR/fault"
    # Slurm keeps a requeued job back until its credential has expired, by default for 2 minutes.
    sandbox_start --controller-env "LD_PRELOAD=$FAULTS_DIR/shim.so $1" \
        --controller-env "COAST_FAULT_FILE=$FAULTS_DIR/fault" \
        --slurm-conf AuthInfo=cred_expire=10 --slurm-conf ReturnToService=1 "${@:2}" || return
    install -d -m 777 "$SANDBOX/jobs/faults"
    install -m 666 /dev/null "$SANDBOX/jobs/faults/ledger"
    install "$FAULTS_SOURCE/job" "$SANDBOX/jobs/faults/"
    cp "$SANDBOX/etc/coast.conf" "$SANDBOX/etc/coast.conf.good"
}

faults_stop() {
    sandbox_stop
    rm -rf "$FAULTS_DIR"
}

# break_plugin solver-stalls|solver-fails|agent-stalls|agent-dawdles|scarce-memory|mended
break_plugin() {
    local -A letters=([solver-stalls]=s [solver-fails]=m [agent-stalls]=a [agent-dawdles]=d
        [scarce-memory]=r [mended]=-)
    printf %s "${letters[$1]}" 1<>"$FAULTS_DIR/fault"
}

shut_gate() { touch "$SANDBOX/jobs/faults/gate"; }
open_gate() { rm -f "$SANDBOX/jobs/faults/gate"; }
restore_coast_conf() { cp "$SANDBOX/etc/coast.conf.good" "$SANDBOX/etc/coast.conf"; }

# submit_job [SBATCH_OPTION]...: a whole-node job with time to spare.
submit_job() {
    submit --exclusive --time=2 "$@" faults/job 0
}

# ledger_count start|end JOB
ledger_count() {
    awk -v event="$1" -v job="$2" '$1 == event && $2 == job { n++ } END { print n + 0 }' \
        "$SANDBOX/jobs/faults/ledger"
}

has_run() {
    (($(ledger_count start "$1") > 0))
}

# Shuts the gate, and leaves a slowed job running on each of n1 to n4 (in $running) and four more
# waiting for them (in $waiting). $promises holds the deadlines of all eight.
fill_cluster() {
    local node job
    running=() waiting=()
    shut_gate
    for node in n1 n2 n3 n4; do running+=("$(submit_job -w "$node")"); done
    for job in "${running[@]}"; do wait_until 90 has_run "$job"; done
    for job in "${running[@]}"; do wait_until 60 record_is "$job" clock applied; done
    for node in n1 n2 n3 n4; do waiting+=("$(submit_job)"); done
    for job in "${waiting[@]}"; do wait_until 60 record_is "$job" state waiting; done
    assert_started_by_coast "${running[@]}"
    promises=$(deadlines)
}

deadlines() {
    local job
    for job in "${running[@]}" "${waiting[@]}"; do job_record "$job" deadline; done | xargs
}

assert_promises_stand() {
    [[ $promises =~ ^([1-9][0-9]{9}\ ?){8}$ ]]
    assert_equal "$(deadlines)" "$promises"
}

saved_since() {
    (($(in_sandbox stat -c %Y /run/slurm/state/job_state) > $1))
}

# Stock Slurm saves state up to 5 s late, and after kill -9 forgets what it had not saved.
# Submitting a held job makes it save everything up to now.
wait_for_saved_state() {
    local job since=$EPOCHSECONDS
    sleep 1
    job=$(submit -p plain --hold --wrap true) && scancel "$job"
    wait_until 60 saved_since "$since"
}

assert_started_by_coast() {
    local job
    for job; do
        assert_equal "$job $(job_record "$job" state)" "$job started"
        assert_equal "$job $(job_record "$job" submitted_limit_minutes)" "$job 2"
    done
}

# The job was still slowed as it ended.
assert_slowed() {
    local job
    for job; do
        (($(job_clocks "$job" | awk '{ print $NF }') < 3000000))
    done
}

assert_ran_as_stock() {
    local job
    for job; do
        assert_equal "$job $(job_clocks "$job") $(job_field "$job" TimeLimit)" "$job 3000000 3000000 2:00"
    done
}

# Slurm started the job, and any longer limit is credit for its clock.
assert_started_by_slurm() {
    local job
    for job; do
        [[ $(job_record "$job" state) != started ]]
        [[ $(job_field "$job" TimeLimit) == 2:00 || $(job_record "$job" submitted_limit_minutes) == 2 ]]
    done
}

assert_ran_once() {
    local job
    for job; do
        wait_for_state "$job" COMPLETED 120
        assert_equal "$job $(ledger_count start "$job") $(ledger_count end "$job")" "$job 1 1"
    done
}

# Opens the gate: every job of fill_cluster must run once, and leave its node's clock as it was.
assert_all_finish() {
    local node
    open_gate
    assert_ran_once "${running[@]}" "${waiting[@]}"
    for node in n1 n2 n3 n4; do wait_until 30 node_is_restored "$node"; done
}

# Like assert_all_finish, and coast went on as if nothing had happened.
assert_unaffected() {
    assert_all_finish
    assert_promises_stand
    assert_started_by_coast "${running[@]}" "${waiting[@]}"
    assert_slowed "${running[@]}"
}
