# shellcheck shell=bash
# For the tests of budgets and exemptions: eight nodes with one steep curve, and hours to spare.

# start_allocations_sandbox [OPTION]...: then the caller adds accounts, and calls enforce.
start_allocations_sandbox() {
    cat >"$BATS_FILE_TMPDIR/coast.conf" <<END
ClockInterval=00:00:05
PartitionName=eco,pooled,paused Slack=10:00:00 MaxSlowdown=2
NodeName=n[1-8] Frequencies=1600000,2000000,2400000,3000000 Watts=146,189,254,400 IdleWatts=90
END
    sandbox_start --nodes 8 --file "$BATS_FILE_TMPDIR/coast.conf" \
        --slurm-conf AuthInfo=cred_expire=10 --slurm-conf PriorityType=priority/multifactor \
        --slurm-conf PriorityCalcPeriod=1 "$@"
}

# enforce WORDS: AccountingStorageEnforce, which takes a restart.
enforce() {
    sandboxctl set slurm.conf "AccountingStorageEnforce=$1" && sandboxctl restart slurmctld
}

# add_account NAME [SETTING]...: with alice in it.
add_account() {
    sacctmgr -i add account "$@" && sacctmgr -i add user alice account="$1"
}

# is_barred JOB REASON CAUSE
is_barred() {
    record_is "$1" reason "$2" && record_is "$1" cause "$3"
}
