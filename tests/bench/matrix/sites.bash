# shellcheck shell=bash disable=SC2154
# Makes a cell's trace, slurm.conf and coast.conf, from the public data in $data.

NODES=(snellius-rome epyc-7543 xeon-6248 snellius-genoa epyc-9354 xeon-8360y)
declare -A TRACES=([kth]=KTH-SP2-1996-2.1-cln.swf [hpc2n]=HPC2N-sample.swf
    [theta]=ALCF-Theta-2023.swf [ubhpc]=ubhpc-week.psv)
JOBS=3000
DEADLINE=Slack=12:00:00

data_files() {
    printf 'programs/%s.csv\n' "${NODES[@]}"
    printf 'traces/%s\n' "${TRACES[@]}"
    echo slurmconf/ubhpc-sim217.conf
}

# Every job here is a CPU program, so Buffalo's few GPUs become a GRES that coast knows nothing of.
without_gpus() {
    sed -E 's,(Gres=|GresTypes=|gres/|\|)gpu([:=]|$),\1card\2,g'
}

# first_jobs TRACE
first_jobs() {
    awk -v jobs=$JOBS '/^;|^JobID/ || (NF && ++count <= jobs)' "$data/traces/${TRACES[$1]}" |
        without_gpus
}

# slurm_conf TRACE. Buffalo's nodes all get 40 cores: with one model for 32 and for 40, choosing the
# larger would seem to save energy.
slurm_conf() {
    if [[ $1 == ubhpc ]]; then
        sed 's/CoresPerSocket=16/CoresPerSocket=20/' "$data/slurmconf/ubhpc-sim217.conf" |
            without_gpus
        echo
        return
    fi
    echo "SelectType=select/cons_tres"
    echo "NodeName=n[1-$(sed -n 's/^; *MaxProcs: *\([0-9]*\).*/\1/p' "$data/traces/${TRACES[$1]}")] CPUs=1"
    echo "PartitionName=all Nodes=ALL Default=YES"
}

# idle_watts NODE: 45% of what its programs draw at their top clocks, on average.
idle_watts() {
    awk -F, 'NR > 1 && $3 > top[$2] { top[$2] = $3; watts[$2] = $5 }
        END { for (program in top) { sum += watts[program]; n++ } printf "%.0f\n", 0.45 * sum / n }' \
        "$data/programs/$1.csv"
}

# node_line NODE TRACE: the model that scoast calibrate makes of the node's table.
node_line() {
    local names
    names=$(slurm_conf "$2" | sed -n '/^NodeName=DEFAULT/d; s/^NodeName=\([^ ]*\).*/\1/p' | paste -sd,)
    "$SCOAST" calibrate -n -w "$names" --idle-watts "$(idle_watts "$1")" "$data/programs/$1.csv" \
        2>/dev/null | grep '^NodeName='
}

# coast_conf NODE TRACE SETTINGS. coast may pass MaxTime, since the baselines do.
coast_conf() {
    echo "PartitionName=DEFAULT $DEADLINE OverMaxTime=UNLIMITED"
    slurm_conf "$2" | sed -n '/^PartitionName=DEFAULT/d; s/^\(PartitionName=[^ ]*\).*/\1/p' |
        sed "s/\$/ $3/"
    node_line "$1" "$2"
}
