# shellcheck shell=bash
# For cluster tests. A file starts one sandbox, and its tests then use Slurm's commands as usual:
#
#     load helpers
#     setup_file() { sandbox_start --coast-conf 'PartitionName=eco Window=5'; }
#     teardown_file() { sandbox_stop; }
#
# COAST_BUILD, COAST_INSTALLED and COAST_SLURM_PREFIX choose the plugins and the Slurm under test.

COAST_CHECKOUT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# shellcheck source=contrib/sandbox/common.bash
source "$COAST_CHECKOUT/contrib/sandbox/common.bash" # in_sandbox, wait_until

sandbox_has_settled() {
    [[ -s $1 ]] || ! kill -0 "$SANDBOX_PID" 2>/dev/null
}

# sandbox_start [OPTION]...: takes the options of contrib/sandbox/sandbox, and exports SANDBOX.
# $SANDBOX/{etc,log,jobs} have the same path inside and outside.
sandbox_start() {
    local handle
    handle=$(mktemp "${BATS_FILE_TMPDIR:-/tmp}/sandbox.XXXXXX")
    "$COAST_CHECKOUT/contrib/sandbox/sandbox" "$@" serve "$handle" 3>&- &
    export SANDBOX_PID=$!
    wait_until 300 sandbox_has_settled "$handle"
    SANDBOX=$(<"$handle")
    export SANDBOX
    rm "$handle"
    [[ $SANDBOX ]]
}

# If COAST_KEEP_LOGS names a directory, the logs and the jobs' output are copied into it.
sandbox_stop() {
    if [[ ${COAST_KEEP_LOGS:-} && ${SANDBOX:-} ]]; then
        local kept=${BATS_TEST_FILENAME:-sandbox}
        kept=$COAST_KEEP_LOGS/${kept##*/}
        mkdir -p "$kept" && cp -r "$SANDBOX"/{etc,log,jobs} "$kept/"
    fi
    kill "$SANDBOX_PID" 2>/dev/null || true
    [[ -z ${SANDBOX:-} ]] || wait_until 60 test ! -e "$SANDBOX"
}

# These run inside, as root, in $SANDBOX/jobs.
sacct() { in_sandbox sacct "$@"; }
sacctmgr() { in_sandbox sacctmgr "$@"; }
salloc() { in_sandbox salloc "$@"; }
sandboxctl() { in_sandbox sandboxctl "$@"; }
sbatch() { in_sandbox sbatch "$@"; }
scancel() { in_sandbox scancel "$@"; }
scoast() { in_sandbox scoast "$@"; }
scontrol() { in_sandbox scontrol "$@"; }
sdiag() { in_sandbox sdiag "$@"; }
sinfo() { in_sandbox sinfo "$@"; }
sprio() { in_sandbox sprio "$@"; }
squeue() { in_sandbox squeue "$@"; }
srun() { in_sandbox srun "$@"; }

# as_user alice|bob COMMAND...
as_user() {
    sandboxctl as "$@"
}

# submit SBATCH_ARGUMENT...: submits as $SUBMIT_AS (default alice) and prints the job's id.
submit() {
    as_user "${SUBMIT_AS:-alice}" sbatch --parsable "$@"
}

# job_field JOB FIELD: one of squeue's --Format fields, such as State, NodeList or TimeLimit.
job_field() {
    squeue --noheader --states=all --jobs="$1" --Format="$2:0"
}

# job_time JOB FIELD: a field such as StartTime, as Unix time.
job_time() {
    date +%s -d "$(job_field "$1" "$2")"
}

# job_is JOB STATE: every task of JOB, which may be a list, is in a state that matches the
# regular expression.
job_is() {
    local states
    states=$(job_field "$1" State) && [[ $states ]] && ! grep -Eqvx "$2" <<<"$states"
}

# wait_for_state JOB STATE [SECONDS]
wait_for_state() {
    wait_until "${3:-90}" job_is "$1" "$2" || {
        squeue --states=all >&2
        return 1
    }
}

# wait_for_end JOB [SECONDS]: however it ends.
wait_for_end() {
    wait_for_state "$1" 'COMPLETED|CANCELLED|FAILED|TIMEOUT|DEADLINE|NODE_FAIL|PREEMPTED' "${2:-90}"
}

# job_output JOB: what it printed; an array task is JOB_INDEX.
job_output() {
    cat "$SANDBOX/jobs/slurm-$1.out"
}

# job_clocks JOB: the clocks that "work" saw, in order, on one line.
job_clocks() {
    job_output "$1" | sed -n 's/.*work: .* khz=//p' | xargs
}

# job_record JOB KEY: a key of coast's record, from the controller.
job_record() {
    scontrol show job "$1" | sed -n 's/^ *AdminComment=//p' | jq -r ".coast.$2"
}

# record_is JOB KEY VALUE
record_is() {
    [[ $(job_record "$1" "$2") == "$3" ]]
}

# An array's tasks reach the database one by one, and until then have no row at all.
is_accounted() {
    local ends tasks
    tasks=$(squeue --noheader --states=all --array --jobs="$1" --format=%i 2>/dev/null | wc -l)
    ends=$(sacct -nPX -j "$1" -o End) && [[ $ends && $ends != *Unknown* ]] &&
        (($(wc -l <<<"$ends") >= tasks))
}

# Slurm 22.05 sends a job's start every few seconds, so a short job's end can arrive before it.
has_accounted_limit() {
    local limits
    limits=$(sacct -nPX -j "$1" -o TimelimitRaw,JobID) && ! grep -q '^|' <<<"$limits"
}

# sacct_field JOB FIELDS: from the job's own row, once its end has reached the database.
sacct_field() {
    wait_until 90 is_accounted "$1" || return
    [[ $2 != *Timelimit* ]] || wait_until 90 has_accounted_limit "$1" || return
    sacct -nPX -j "$1" -o "$2"
}

# sacct_record JOB KEY: a key of coast's record, from accounting.
sacct_record() {
    sacct_field "$1" AdminComment | jq -r ".coast.$2"
}

# node_khz NODE: the clock of each of its two CPUs, such as "3000000 1200000".
node_khz() {
    sandboxctl clock "$1" | sed 's/[^ ]*://g'
}

# node_is_restored NODE: governor and limits are as after boot.
node_is_restored() {
    [[ $(sandboxctl clock "$1") =~ ^((ondemand|powersave):1200000-3000000:3000000\ ?){2}$ ]]
}

# set_cap VALUE: of the PowerCap line, at once.
set_cap() {
    sandboxctl set coast.conf "PowerCap=$*"
    scontrol reconfigure
}

# What the four nodes' emulated meters show together.
metered_watts() {
    # shellcheck disable=SC2016 # awk's
    in_sandbox awk '{ sum += $1 } END { print sum }' /run/hardware/n{1..4}/power
}

queue_is_empty() {
    local jobs
    jobs=$(squeue --noheader) && [[ -z $jobs ]]
}

# Cancels every job and waits for them to go; meant for teardown().
clear_queue() {
    local jobs
    mapfile -t jobs < <(squeue --noheader --format=%F | sort -u)
    ((${#jobs[@]} == 0)) || scancel --quiet "${jobs[@]}" || true
    wait_until 90 queue_is_empty
}

# log_has DAEMON REGEX
log_has() {
    grep -Eq "$2" "$SANDBOX/log/$1.log"
}

# assert_equal ACTUAL EXPECTED
assert_equal() {
    [[ $1 == "$2" ]] || {
        printf 'expected: %s\n     got: %s\n' "$2" "$1" >&2
        return 1
    }
}
