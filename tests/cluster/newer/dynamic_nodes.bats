#!/usr/bin/env bats
# Nodes whose addresses only the controller knows. With TreeWidth=2, most of a job's nodes get their
# orders through another node's slurmd, which must be told where to send them.

load ../helpers
load ../control

# n1 to n4 become dynamic nodes, and n5 to n8 cloud nodes. No name of theirs resolves.
setup_file() {
    local n
    start_control_sandbox --no-accounting --nodes 8 --power-save 3600 --slurm-conf TreeWidth=2 \
        --coast-conf 'NodeName=n[5-8] Frequencies=1200000,2000000,3000000 Watts=119,189,400 IdleWatts=90'
    sandboxctl stop n{1..8} slurmctld
    sed -i -e '/^NodeName=n[1-4] /d' -e 's/ NodeAddr=127.0.0.1 / State=CLOUD /' "$SANDBOX/etc/slurm.conf"
    : >"$SANDBOX/etc/gres.conf"
    sandboxctl set slurm.conf MaxNodeCount=16
    in_sandbox sh -c 'echo 127.0.0.1 localhost ctl1 >/etc/hosts && rm /run/slurm/state/node_state*'
    sandboxctl start slurmctld
    for n in {1..4}; do
        sandboxctl on "n$n" env HWLOC_SYNTHETIC='package:1 core:2 pu:1' HWLOC_THISSYSTEM=1 \
            slurmd -Z -N "n$n" --conf "CPUs=2 RealMemory=2000 Port=700$n" 3>&-
    done
}
teardown_file() { sandbox_stop; }
teardown() { finish_control_test; }

# nodes_are NODES STATE: scontrol shows each with this among its states.
nodes_are() {
    local states
    states=$(scontrol --oneliner show node "$1") && ! grep -qv " State=[^ ]*$2" <<<"$states"
}

# keeps_slow NODES: a job on them all is slowed, and its leases are renewed.
keeps_slow() {
    local job until nodes
    IFS=, read -ra nodes <<<"$1"
    job=$(slowed_job "$1")
    until=$(job_record "$job" lease.until)
    wait_until 60 record_has "$job" ".lease.until > $until + 10 and .khz < 3000000"
    wait_until 30 are_slow "${nodes[@]}"
}

@test "orders reach dynamic nodes past TreeWidth" {
    wait_until 60 nodes_are 'n[1-4]' DYNAMIC_NORM
    keeps_slow n1,n2,n3,n4
}

@test "orders reach cloud nodes past TreeWidth" {
    nodes_are 'n[5-8]' CLOUD
    scontrol update NodeName='n[5-8]' NodeAddr=127.0.0.1,127.0.0.1,127.0.0.1,127.0.0.1 State=POWER_UP
    keeps_slow n5,n6,n7,n8
}
