#!/usr/bin/env bats
bats_require_minimum_version 1.5.0

# plugin FILE RELEASE: a library that says it is for that Slurm, and leaves a mark if it is loaded.
plugin() {
    cc -shared -fPIC -x c -o "$1" - <<END
#include <stdio.h>
const unsigned plugin_version = $2;
const char socket[] = "${3-/run/slurm-coast-orders/%n}";
__attribute__((constructor)) static void mark(void) { fopen("loaded", "w"); }
END
}

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    plugin 24.11.5 0x180b05
    plugin 24.11.4 0x180b04
    plugin first-release 0x180b05 ''
}

# A site with nothing wrong, and a node with acpi-cpufreq.
setup() {
    SCOAST=${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}
    DATA=${COAST_DATA:-$BATS_TEST_DIRNAME/../../../shared/data}
    cd "$BATS_TEST_TMPDIR" || return
    mkdir lib
    for name in sched_backfill sched_coast job_submit_coast spank_coast; do
        cp "$BATS_FILE_TMPDIR/24.11.5" "lib/$name.so"
    done
    printf '%s\n' "PluginDir=/nowhere:$PWD/lib" SchedulerType=sched/coast JobSubmitPlugins=lua,coast \
        TaskPlugin=affinity AcctGatherEnergyType=acct_gather_energy/ipmi \
        JobAcctGatherType=jobacct_gather/linux AccountingStorageType=accounting_storage/slurmdbd \
        'NodeName=n[1-4]' 'PartitionName=eco Nodes=n[1-3] Default=YES' >slurm.conf
    printf '%s\n' 'PartitionName=eco Tolerance=5% Window=60' \
        'NodeName=n[1-3] Frequencies=1GHz,2GHz Watts=150,250 IdleWatts=100' >coast.conf
    echo "optional $PWD/lib/spank_coast.so" >plugstack.conf
    printf '/sys/devices/system/cpu/cpufreq/policy0/%s\n' scaling_driver:acpi-cpufreq \
        scaling_governor:ondemand 'scaling_available_governors:ondemand userspace performance ' \
        'scaling_available_frequencies:2000000 1500000 1000000 ' related_cpus:0 \
        {cpuinfo,scaling}_{min_freq:1000000,max_freq:2000000} >sysfs
}

# sysfs FILE:VALUE...: replaces or adds files of the node.
sysfs() {
    for pair; do
        sed -i "/\/${pair%%:*}:/d" sysfs
        echo "/sys/devices/system/cpu/cpufreq/policy0/$pair" >>sysfs
    done
}

# Makes the directory "root" from the listing.
copy_sysfs() {
    local path value
    while IFS=: read -r path value; do
        mkdir -p "root${path%/*}" && echo "$value" >"root$path"
    done <sysfs
}

pstate() {
    sysfs scaling_driver:intel_pstate scaling_governor:powersave scaling_available_frequencies: \
        'scaling_available_governors:performance powersave'
}

# finds STATUS PATTERN [OPTION]...: the doctor exits so, and all that is not ok, as
# "check|status|detail|file|mend" lines, matches the glob.
finds() {
    run "-$1" "$SCOAST" doctor --slurm-conf slurm.conf --sysfs sysfs -w n1 -Pn "${@:3}"
    output=$(grep -v '^[^|]*|ok|' <<<"$output" || true)
    # shellcheck disable=SC2053 # a glob is meant
    [[ $output == $2 ]] || {
        echo "$output"
        return 1
    }
}

# says PATTERN: the glob matches somewhere in all that the doctor finds.
says() {
    run "$SCOAST" doctor --slurm-conf slurm.conf --sysfs sysfs -w n1 -Pn
    # shellcheck disable=SC2053 # a glob is meant
    [[ $output == *$1* ]]
}

# Adds the line that the doctor gave to the file that it named.
is_mended_by_its_line() {
    local file line
    while IFS='|' read -r _ _ _ file line; do
        [[ -z $file ]] || echo "$line" >>"$file"
    done <<<"$output"
    finds 0 ''
}

@test "a sound site passes, and no plugin is loaded to learn its release" {
    finds 0 ''
    [[ ! -e loaded ]]
    "$SCOAST" doctor --slurm-conf slurm.conf --sysfs sysfs --json |
        jq -e '.problems == 0 and any(.checks[]; .check == "slurm" and (.detail | test("24.11.5")))'
}

@test "each bad setting is found, and the given line mends it" {
    local case
    for case in SchedulerType=sched/backfill:scheduler JobSubmitPlugins=lua:submit \
        CpuFreqGovernors=OnDemand,UserSpace:governors TaskPlugin=task/none:task \
        TaskPlugin=task/cgroup:task AcctGatherEnergyType=acct_gather_energy/none:energy \
        JobAcctGatherType=jobacct_gather/none:energy \
        AccountingStorageType=accounting_storage/none:accounting; do
        echo "${case%:*}" >>slurm.conf
        finds 1 "${case#*:}|problem|*"
        is_mended_by_its_line
    done
    grep -qx JobSubmitPlugins=lua,coast <(tail -n +10 slurm.conf)
}

@test "coast should be the last job-submit plugin" {
    echo JobSubmitPlugins=coast,lua >>slurm.conf
    finds 0 'submit|warning|coast is not last*'
}

@test "stock backfill is right with Beside=Backfill" {
    echo SchedulerType=sched/backfill >>slurm.conf
    echo Beside=Backfill >>coast.conf
    finds 0 ''
}

@test "controller plugins must match all of the release, and SPANK its series" {
    cp "$BATS_FILE_TMPDIR/24.11.4" lib/spank_coast.so
    finds 0 ''
    cp "$BATS_FILE_TMPDIR/24.11.4" lib/sched_coast.so
    finds 1 'plugins|problem|*sched_coast.so is built for Slurm 24.11.4*--with-slurm-source=*24.11.5*'
    finds 1 '*sched_coast*job_submit_coast*spank_coast*25.05.3 will refuse*' --slurm-version 25.05.3
}

@test "missing and damaged plugins" {
    rm lib/sched_coast.so
    head -c 2000 "$BATS_FILE_TMPDIR/24.11.5" >lib/job_submit_coast.so
    echo text >lib/spank_coast.so
    finds 1 '*sched_coast.so is not in*job_submit_coast.so is damaged*not a shared library*'
}

@test "plugstack.conf is read as Slurm reads it" {
    mkdir d
    printf '%s\n' 'include plugstack.conf' 'include d/*.conf' >plugstack.conf
    echo '# optional spank_coast.so' >d/a.conf
    finds 1 'plugstack|problem|*batch|problem|*'
    is_mended_by_its_line
    sed -i /optional/d plugstack.conf
    echo 'required spank_coast.so' >d/b.conf
    finds 0 'plugstack|warning|*|d/b.conf|optional /*'
    echo 'optional /gone/spank_coast.so' >d/b.conf
    finds 1 '*/gone/spank_coast.so, which does not exist*'
}

@test "batch_step_set_cpu_freq does not stand in for the SPANK plugin" {
    rm plugstack.conf
    echo LaunchParameters=batch_step_set_cpu_freq >>slurm.conf
    finds 1 'plugstack|problem|*batch|problem|*'
}

@test "a SPANK plugin is stale if it is of another Slurm or of an earlier coast" {
    finds 1 '*spank_coast.so is built for*errors at every sbatch*' --slurm-version 25.05.3
    cp "$BATS_FILE_TMPDIR/first-release" lib/spank_coast.so
    finds 1 'plugstack|problem|*is stale*'
}

@test "names that may join as dynamic nodes are no fault, and caps count them" {
    sed -i '/^NodeName/d; s/Nodes=n\[1-3\]/Nodes=s/' slurm.conf
    sed -i '1i MaxNodeCount=10\nNodeSet=s Feature=cpu' slurm.conf
    finds 0 'models|skipped|only the controller knows the dynamic nodes*'
    echo PowerCap=290 >>coast.conf
    finds 1 '*below idle power, 300 W*'
}

@test "scontrol's list of nodes serves as the cluster, and what it lacks is skipped" {
    printf 'NodeName=%s CoresPerSocket=1 CPUAlloc=0 CPUTot=1 RealMemory=1 State=IDLE Partitions=eco\n' \
        n1 n2 n3 d1 >slurm.conf
    finds 1 '*models|problem|no power model for d1,*scheduler|skipped|*'
}

@test "settings under which no job is slowed, or waits have no end" {
    local case
    for case in 'MaxSlowdown=1|MaxSlowdown=1' 'Holdout=100%|every job out' \
        'MaxWait=UNLIMITED|beside an idle node'; do
        sed -i "1s/Window=60.*/Window=60 ${case%|*}/" coast.conf
        finds 0 "partitions|warning|*${case#*|}*"
    done
    sed -i '1s/$/ Placement=Slurm Holdout=5%/' coast.conf
    finds 0 ''
    says 'Placement=Slurm, so coast sets clocks only*5% of jobs are held out'
    sed -i '/^PartitionName/s/$/ MaxTime=60/' slurm.conf
    finds 0 'partitions|warning|eco gives MaxTime to jobs*OverMaxTime=*'
    sed -i '1s/$/ OverMaxTime=30/' coast.conf
    finds 0 ''
}

@test "it says where Slurm keeps the choice of nodes" {
    echo TopologyPlugin=topology/tree >>slurm.conf
    says 'placement|ok|with topology/tree Slurm places the jobs of several nodes'
}

@test "a site whose epilog overwrites AdminComment needs the record's copy" {
    echo 'sacctmgr -i update job where jobid=1 set admincomment=JS1:None' >epilog
    echo "EpilogSlurmctld=$PWD/epilog" >>slurm.conf
    says 'comments|ok|*/epilog overwrites AdminComment*SystemComment'
    echo RecordCopy=None >>coast.conf
    finds 1 'comments|problem|*'
    is_mended_by_its_line
    echo RecordCopy=None >>coast.conf
    echo true >epilog
    finds 0 ''
}

@test "power caps are listed with their nodes and times" {
    printf '%s\n' PowerCap=0.6kW 'PowerCap=400 Nodes=n[1-2] From=17:00 Until=19:30' \
        'PowerCap=1 From=2001-01-01 Until=2001-01-02' 'PowerCap=500 From=2999-01-01' >>coast.conf
    finds 0 ''
    says '600 W on all modelled nodes is in force; its 3 nodes draw 300 W idle and 750 W at full speed'
    says '400 W on n\[1-2\], daily from 17:00:00 to 19:30:00*its 2 nodes draw 200 W idle'
    says 'until 2001-01-02T00:00:00 is over*from 2999-01-01T00:00:00 is not in force now'
    echo Mode=Observe >>coast.conf
    finds 0 'power_cap|warning|*not enforced*'
}

@test "a cap below idle power cannot be held, unless nodes sleep" {
    echo 'PowerCap=199 Nodes=n[2-3] From=2999-01-01' >>coast.conf
    finds 1 'power_cap|problem|*below idle power, 200 W*'
    printf '%s\n' SuspendTime=60 SuspendProgram=/bin/true ResumeProgram=/bin/true >>slurm.conf
    finds 0 ''
}

@test "a cap on nodes that have no model, or do not exist" {
    echo 'PowerCap=1kW Nodes=n[3-5]' >>coast.conf
    finds 1 'power_cap|problem|*does not count n\[4-5\]*'
}

@test "a cap that jobs outside coast's hold can exceed" {
    echo 'PartitionName=other Nodes=n[1-2]' >>slurm.conf
    echo PowerCap=599 >>coast.conf
    finds 0 'power_cap|warning|*partition other*to 600 W*'
    echo 'PartitionName=other Tolerance=5% Window=60 Placement=Slurm' >>coast.conf
    finds 0 ''
    echo PowerCap=399 >>coast.conf
    finds 0 'power_cap|warning|*partition other*to 400 W*'
    sed -i 's/ Placement=Slurm//' coast.conf
    finds 0 ''
}

@test "coast.conf is held against the cluster" {
    sed -i 's/n\[1-3\]/n1,m9/' coast.conf
    echo 'PartitionName=gone Window=1' >>coast.conf
    finds 1 "*lists gone*models|problem|no power model for n\[2-3\]*calibrate*models|warning|*m9*"
    echo Mode=Of >>coast.conf
    run -1 "$SCOAST" doctor --slurm-conf slurm.conf
    [[ $output == *coast.conf:4:* ]]
    rm coast.conf
    run -1 "$SCOAST" doctor --slurm-conf slurm.conf
    [[ $output == *'PROBLEM  coast.conf'* ]]
}

@test "the controller's user must be able to read coast.conf" {
    echo SlurmUser=daemon >>slurm.conf
    chmod 644 coast.conf
    finds 0 ''
    chmod 600 coast.conf
    finds 1 'coast.conf|problem|SlurmUser daemon may not read*chmod*'
}

@test "drivers that cannot slow a job" {
    sysfs 'scaling_available_governors:ondemand userspace'
    finds 1 '*lacks the performance governor*modprobe*'
    pstate
    finds 0 ''
    sysfs scaling_min_freq:2000000
    finds 1 '*is held at 2.00 GHz*'
    mkdir empty
    run -1 "$SCOAST" doctor --sysfs empty
    [[ $output == *'no cpufreq driver'* ]]
}

@test "min_perf_pct gives way to a cap in active mode, and raises the floor in passive mode" {
    pstate
    local percent
    for percent in 100 80; do
        sysfs "min_perf_pct:$percent"
        finds 0 ''
        says 'takes a cap from 1.00 GHz to 2.00 GHz'
    done
    sysfs scaling_driver:intel_cpufreq scaling_governor:performance scaling_min_freq:1600000
    finds 1 '*cannot be slowed below 1.60 GHz*min_perf_pct*'
}

@test "a clock above its cap is a problem on any CPU, by any of the kernel's readings" {
    local file
    cp sysfs sound
    for file in scaling_cur_freq cpuinfo_cur_freq cpuinfo_avg_freq; do
        printf '/sys/devices/system/cpu/cpufreq/policy12/%s\n' "$file:1900000" \
            scaling_max_freq:1000000 cpuinfo_max_freq:2000000 | cat sound - >sysfs
        finds 1 'cpufreq|problem|n1: policy12 runs at 1.90 GHz under a cap of 1.00 GHz*'
    done
    copy_sysfs
    run -1 "$SCOAST" doctor --sysfs root
    [[ $output == *'policy12 runs at 1.90 GHz'* ]]
}

@test "turbo, a coarse reading and an idle CPU are not above a cap" {
    sysfs cpuinfo_max_freq:3400000 scaling_cur_freq:3300000 'cpuinfo_cur_freq:<unknown>'
    sed -i '$s/$/ TurboFrequency=3.4GHz/' coast.conf
    finds 0 ''
    sysfs scaling_max_freq:1500000 scaling_cur_freq:1600000
    finds 0 'cpufreq|warning|n1 is capped*'
}

@test "limits and governors that were left behind" {
    sysfs scaling_max_freq:1500000 scaling_governor:powersave
    finds 0 '*capped at 1.50 GHz*--max 2000000*rests in the powersave*'
}

@test "the model must fit the driver" {
    sysfs 'scaling_available_frequencies:2000000 1500000'
    finds 1 '*does not offer 1000000 *'
    pstate
    sysfs {cpuinfo,scaling}_max_freq:3500000 'related_cpus:0 1 2 3 4 5 6 7'
    finds 1 '*ClockDomain=Node*TurboFrequency=3500000*'
    sed -i '$s/$/ ClockDomain=Node TurboFrequency=3500000/' coast.conf
    finds 0 ''
}

@test "the model must cover the peak of the fastest core" {
    sysfs boost:1 cpuinfo_max_freq:3000000
    echo /sys/devices/system/cpu/cpufreq/policy7/cpuinfo_max_freq:3200000 >>sysfs
    finds 1 'peak|problem|*up to 3.20 GHz, but its model ends at 2.00 GHz*TurboFrequency=3200000*'
    sed -i '$s/$/ TurboFrequency=3.1GHz/' coast.conf
    finds 1 'peak|problem|*up to 3.20 GHz, but its TurboFrequency is 3.10 GHz*'
    sed -i 's/3.1GHz/3.2GHz/' coast.conf
    finds 0 ''
}

@test "boost with no known peak is a problem until the firmware or the admin gives one" {
    sysfs boost:1
    run -1 "$SCOAST" doctor --sysfs sysfs --conf coast.conf
    [[ $output == *'PROBLEM  peak'*'boost is on'*'peak=3.4GHz'* ]]
    sed -i '$s/$/ TurboFrequency=3GHz/' coast.conf
    run -0 "$SCOAST" doctor --sysfs sysfs --conf coast.conf
    [[ $output == *'warning  peak'* ]]
    finds 1 'peak|problem|*slows no job there*'
    sed -i 's/$/ peak=3GHz/' plugstack.conf
    finds 0 ''
    printf '/sys/devices/system/cpu/cpu0/acpi_cppc/%s\n' highest_perf:170 nominal_perf:100 \
        nominal_freq:2000 >>sysfs
    finds 1 'peak|problem|*up to 3.40 GHz*'
    copy_sysfs
    [[ $("$SCOAST" doctor --sysfs root) == *'3.40 GHz, by acpi_cppc'* ]]
}

@test "it says whether the CPU's memory event is known" {
    echo /sys/devices/system/cpu/modalias:cpu:type:x86,ven0002fam0019mod0011:feature:,0000 >>sysfs
    says 'counters|ok|n1: the memory event of its CPU (AMD Zen 3 or 4) is known'
    sed -i s/ven0002fam0019/ven0009fam0018/ sysfs
    finds 0 'counters|warning|*is not known*'
    sed -i 's/$/ counters=off/' plugstack.conf
    finds 0 ''
}

@test "a wrong option in plugstack.conf is named" {
    sed -i 's/$/ peak=3GHz counter=off/' plugstack.conf
    finds 0 "plugstack|warning|*'counter=off': the options are*"
}

@test "LIKWID's kind of monitoring calls for counters=off" {
    cp "$(command -v sleep)" cc-metric-collector
    ./cc-metric-collector 60 3>&- &
    until [[ $(<"/proc/$!/comm") == cc-* ]]; do sleep 0.1; done
    run "$SCOAST" doctor --slurm-conf slurm.conf -Pn
    kill $!
    [[ $output == *'monitoring|warning|this host runs '*cc-metric-colle*'plugstack.conf|counters=off'* ]]
    echo 'touch /var/run/likwid.lock' >prolog
    echo "Prolog=$PWD/prolog" >>slurm.conf
    finds 0 'monitoring|warning|*/prolog names LIKWID*'
    sed -i 's/$/ counters=off/' plugstack.conf
    finds 0 ''
}

@test "a partition with no Tolerance is a warning" {
    sed -i 's/Tolerance=5% //' coast.conf
    finds 0 'partitions|warning|eco has no Tolerance*|Tolerance=5%*'
}

@test "it gives the share that the settings leave, and names what bars most" {
    echo ExemptNodes=n1 >>coast.conf
    finds 0 ''
    says 'share|ok|coast may slow 67% of the node hours, going by the settings'
    echo ExemptNodes=n2 >>coast.conf
    finds 0 'share|warning|67% stay at full speed: *(ExemptNodes: 67%)*'
}

@test "exempt names that match nothing" {
    printf '%s\n' ExemptUsers=root,1234,no-such-user 'ExemptNodes=n[4-5]' >>coast.conf
    finds 0 'exempt|warning|ExemptUsers names no-such-user, *exempt|warning|ExemptNodes names n5, *'
}

@test "a copy of /sys reads like its listing" {
    copy_sysfs
    [[ $("$SCOAST" doctor --sysfs root) == "$("$SCOAST" doctor --sysfs - <sysfs)" ]]
    [[ $("$SCOAST" doctor --sysfs root/sys) == *'acpi-cpufreq takes a cap from 1.00 GHz to 2.00 GHz'* ]]
}

@test "bad usage and input" {
    run -2 "$SCOAST" doctor --slurm-conf missing
    run -2 "$SCOAST" doctor --sysfs coast.conf
    run -2 "$SCOAST" doctor --probe --slurm-conf slurm.conf
    run -2 "$SCOAST" doctor --slurm-conf slurm.conf --slurm-version new
}

@test "five real servers can all be slowed, each in its way" {
    [[ -d $DATA/cpufreq ]] || skip "no shared data"
    local case
    for case in 'acpi-cpufreq-icxd0|14 frequencies; 2001000 is turbo' \
        'acpi-cpufreq-rome0|3 frequencies; the top one boosts to as much as 3.41 GHz' \
        'amd-pstate-epp-turin0|no frequency list; no userspace governor' \
        'intel_pstate-active-spr1|(active mode) takes a cap from' \
        'intel_pstate-passive-bdwep0|passive mode) takes a cap from 1.20 GHz to 3.60 GHz'; do
        run -0 "$SCOAST" doctor --sysfs "$DATA/cpufreq/${case%|*}.txt"
        [[ $output == *"${case#*|}"* && $output == *'0 problems'* ]]
        [[ $output == *'0 warnings'* || ($case == *icxd0* && $output == *'no known peak'*) ]]
    done
}
