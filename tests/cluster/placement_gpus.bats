#!/usr/bin/env bats
# Jobs with GPUs are placed by coast, and Slurm gives them the shares that were planned.

load helpers

# n1 has four GPUs, n2 two with shards, n3 two each of two vendors, and n4 two beside two of MIG.
setup_file() {
    cat >"$BATS_FILE_TMPDIR/gres.conf" <<END
NodeName=n1 Name=gpu Type=a100 File=/run/dev/nvidia[0-3]
NodeName=n[2-4] Name=gpu Type=a100 File=/run/dev/nvidia[0-1]
NodeName=n3 Name=gpu Type=mi250 File=/run/dev/nvidia[2-3]
NodeName=n4 Name=gpu Type=a100_3g.20gb File=/run/dev/nvidia[2-3]
NodeName=n2 Name=shard Count=8
END
    local options=() node gres=(gpu:a100:4 'gpu:a100:2,shard:8' 'gpu:a100:2,gpu:mi250:2'
        'gpu:a100:2,gpu:a100_3g.20gb:2')
    for node in 1 2 3 4; do
        options+=(--slurm-conf "NodeName=n$node NodeAddr=127.0.0.1 Port=700$node Gres=${gres[node - 1]}")
    done
    sandbox_start --no-accounting --gpus 4 --file "$BATS_FILE_TMPDIR/gres.conf" "${options[@]}" \
        --slurm-conf GresTypes=gpu,shard --slurm-conf SlurmctldDebug=debug \
        --coast-conf ClockInterval=00:00:05 --coast-conf 'PartitionName=eco Window=02:00:00'
}

teardown_file() { sandbox_stop; }
teardown() { clear_queue; }

start() {
    local job
    job=$(submit --time=5 "$@" --wrap 'sleep 250') && wait_for_state "$job" RUNNING && echo "$job"
}

# shows JOB FILTER: jq's filter is true of the job in scoast plan.
shows() {
    scoast plan --json "$1" | jq -e ".jobs[0] | $2" >/dev/null
}

# gets SHARES OPTION...: coast starts such a job, with so many GPUs on its nodes in turn.
gets() {
    local job
    job=$(start "${@:2}")
    assert_equal "$(job_record "$job" state)" started
    assert_equal "$(scoast plan --json "$job" | jq -r '.jobs[0].gpus_by_node | join(" ")')" "$1"
    ! log_has slurmctld "JobId=$job in other shares" || return
    clear_queue
}

@test "a total of GPUs is spread as planned" {
    gets '4 2' --gpus=6 --exclude=n3,n4
    log_has slurmctld 'spread the GPUs of JobId=[0-9]+ as planned'
    gets '4 1 1' --gpus=a100:6 --nodes=3
    gets '4 2 2 1' --gpus=a100:9
    gets '4 2' --ntasks=3 --gpus-per-task=a100:2
    gets '2 2' --gpus=a100:4 --cpus-per-gpu=1
    gets '1 1' --ntasks=2 --ntasks-per-node=1 --gpus-per-task=a100:1
}

@test "a job waits for its type of GPU, and another takes what is left on several nodes" {
    local first waiting rest
    first=$(start --gpus=mi250:2)
    start --gpus=3 -w n1
    waiting=$(submit --time=5 --gpus=mi250:1 --wrap true)
    wait_until 60 record_is "$waiting" reason busy_nodes
    rest=$(start --gpus=a100:3 --exclude=n3,n4)
    shows "$rest" '.state == "runs" and .gpus == 3 and .gpus_by_node == {n1: 1, n2: 2}'
    wait_until 60 record_is "$rest" gpus 3
    scancel "$first"
    wait_for_end "$waiting"
    assert_equal "$(job_record "$waiting" state)" started
}

@test "some GPUs are left alone, each with its reason" {
    local shard mig foreign own whole
    shard=$(start --gres=shard:2)
    mig=$(start --gpus=a100_3g.20gb:1)
    foreign=$(start --gpus=mi250:1)
    own=$(start --gpus=1 --gpu-freq=high -w n1)
    whole=$(start --gpus=1 -w n2)
    wait_until 60 record_is "$shard" reason shared_gpu
    wait_until 60 record_is "$mig" reason shared_gpu
    wait_until 60 record_is "$foreign" cause "its GPUs are not NVIDIA's"
    wait_until 60 record_is "$own" reason own_gpu_clock
    wait_until 60 shows "$whole" '.gpu_khz != null and (.clock_reason | test("gpu") | not)'
    shows "$shard" '.gpus == 0.5'
}

@test "a job starts on the CPUs of one that a person has suspended, as on stock Slurm" {
    local paused next
    paused=$(start -w n1 -c 2)
    scontrol suspend "$paused"
    next=$(start -w n1 -c 2)
    assert_equal "$(job_record "$next" state)" started
}
