#!/usr/bin/env bats
# scoast's evaluation of --constraint against slurmctld's own.

load helpers

NODES=8
PUBLIC=${COAST_DATA:-$BATS_TEST_DIRNAME/../../../shared/data}/constraints.txt

# Constraints as users wrote them: our own, and the public ones where those are at hand.
written() {
    printf '%s\n' 'a,b' 'a|b&c' 'a&b|c' '(a|b)&(c|d)' 'a&[b|c]' '[a|b]&c' '[a]' 'a*2' '[a*1&b*2]' \
        '[(a&b)|c]' 'd&[c|(a&b)]' '[(a|b)*1&c*1]' 'A' 'a&&b' '(a' '((a))' '[a&b]' '[a*1|b]' \
        '[a|b]&[c|d]' 'a*0' 'a*1&b' '(a|b)*2' 'a,ntasks=16'
    [[ ! -r $PUBLIC ]] || tr -d "\"'" <"$PUBLIC"
}

# Random numbers that are the same in every bash.
roll() {
    SEED=$(((SEED * 1103515245 + 12345) % 2147483648))
    ROLL=$((SEED / 65536 % $1))
}

add_one_of() {
    roll $#
    shift "$ROLL"
    TEXT+=$1
}

add_operand() {
    roll 3
    if ((ROLL == 0)); then
        TEXT+='('
        add_one_of a b c d e
        add_one_of '&' '|'
        add_one_of a b c d e
        TEXT+=')'
    else
        add_one_of a b c d e
    fi
}

# add_run COUNT SUFFIX OPERATOR...
add_run() {
    local i
    for ((i = 0; i < $1; i++)); do
        ((i == 0)) || add_one_of "${@:3}"
        add_operand
        TEXT+=$2
    done
}

generated() {
    local n
    SEED=${COAST_SEED:-1}
    for ((n = 0; n < ${COAST_EXPRESSIONS:-90}; n++)); do
        TEXT=
        case $((n % 6)) in
        0) TEXT='[' && add_run 2 '' '|' && TEXT+=']' ;;
        1) add_operand && TEXT+='&[' && add_run 3 '' '|' && TEXT+=']' ;;
        2) TEXT='[' && add_run 2 '*1' '&' && TEXT+=']' ;;
        *) add_run $((n % 4 + 1)) '' '&' '|' ',' ;;
        esac
        echo "$TEXT"
    done
}

# Counts that compete for nodes, so that the order in which the controller takes them decides.
competing() {
    local n
    SEED=${COAST_SEED:-1}
    for ((n = 0; n < ${COAST_EXPRESSIONS:-60}; n++)); do
        TEXT='[' && add_run $((n % 2 + 2)) "*$((n % 3 ? 1 : 2))" '&' && echo "$TEXT]"
    done
}

# Gives each node about half of all features, in the controller and in a slurm.conf for scoast.
setup_file() {
    local features node name list
    sandbox_start --stock --no-accounting --nodes "$NODES" --slurm-conf EnforcePartLimits=ALL
    mapfile -t features < <(written | tr -s '&|,*()[]' '\n' | grep -Ev '=|^[0-9]+$|^A?$' |
        LC_ALL=C sort -u)
    SEED=7
    for ((node = 1; node <= NODES; node++)); do
        list=all
        for name in e "${features[@]}"; do
            roll 2
            ((ROLL == 0)) || list+=,$name
        done
        scontrol update NodeName="n$node" AvailableFeatures="$list" ActiveFeatures="$list"
        echo "NodeName=n$node Features=$list" >>"$SANDBOX/jobs/slurm.conf"
    done
    printf '%s\n' 'PartitionName=plain Nodes=ALL' "SLURM_VERSION=$(sinfo --version | cut -d' ' -f2)" \
        >>"$SANDBOX/jobs/slurm.conf"
    touch "$SANDBOX/jobs/coast.conf"
}

teardown_file() {
    sandbox_stop
}

# Runs in the sandbox. Reads "EXPRESSION NODE_COUNT NODE..." lines, where the nodes are those that
# scoast found eligible, and prints each way in which the controller differs.
ask_controller() {
    set -f
    local expression count nodes node
    # A real submission, as --test-only passes over brackets.
    accepts() { sbatch --begin=now+1day -p plain -C "$expression" "$@" --wrap true &>/dev/null; }
    while read -r expression count nodes; do
        if [[ -z $nodes ]]; then
            ! accepts -N "$count" || echo "$expression: only Slurm finds $count nodes"
        elif ((count > 1)); then
            accepts -N "$count" || echo "$expression: only scoast finds $count nodes"
        else
            ! accepts -N 1 -x "$nodes" || echo "$expression: Slurm finds more than $nodes"
            # Only brackets keep eligible nodes from being used together.
            [[ $expression != *'['* ]] || nodes=$(scontrol show hostnames "$nodes")
            for node in $nodes; do
                accepts -w "$node" || echo "$expression: Slurm refuses $node"
            done
        fi
    done
}

# Reads expressions, and tries each on one node or, with counts, on as many as they add up to.
# Brackets are tried on more nodes as well.
agree() {
    local expression count sum job=0 dump=$SANDBOX/jobs/constraints.psv answers
    echo 'JobID|Partition|JobName|NNodes|Constraints' >"$dump"
    while read -r expression; do
        sum=$(($(grep -o '\*[0-9]*' <<<"$expression" | tr '*\n' '+ ') + 0))
        for count in $((sum ? sum : 1)) $([[ $sum != 0 || $expression != *'['* ]] || echo 3 5); do
            echo "$((++job))|plain|${expression//|/;} $count|$count|$expression" >>"$dump"
        done
    done
    answers=$(scoast plan --slurm-conf slurm.conf --jobs "$dump" --json |
        jq -r '.jobs[] | "\(.name | gsub(";"; "|")) \(.eligible_nodes // "")"')
    assert_equal "$(wc -l <<<"$answers")" "$job"
    grep -q ' n' <<<"$answers"
    grep -q ' $' <<<"$answers"
    assert_equal "$(in_sandbox bash -c "$(declare -f ask_controller); ask_controller" <<<"$answers")" ''
}

@test "constraints as users write them" {
    agree < <(written)
}

@test "generated constraints" {
    agree < <(generated)
}

@test "counts of features that overlap" {
    agree < <(competing)
}
