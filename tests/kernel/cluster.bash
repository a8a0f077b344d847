# shellcheck shell=bash
# A cluster of one node inside the guest: two cores of two threads, cgroup v2, task/cgroup and a
# SlurmUser with no privileges. Starting a process is slow under emulation, so waiting starts none.

readonly site=/run/site sys=/sys/devices/system/cpu
patience=${COAST_PATIENCE:-240}
export SLURM_CONF=$site/slurm.conf

# pause SECONDS
pause() {
    read -rt "$1" <>"$site/silence" || true
}

# eventually COMMAND...
eventually() {
    local end=$((SECONDS + patience))
    until "$@"; do
        ((SECONDS < end)) || {
            echo "gave up after $patience s waiting for: $*"
            return 1
        }
        pause 0.5
    done
}

as() {
    setpriv --reuid "$1" --regid "$1" --clear-groups "${@:2}"
}

write_configuration() {
    local plugins
    plugins=$(compgen -G "$2/lib*/slurm*/sched_backfill.so" || compgen -G "$2/lib/*/slurm*/sched_backfill.so")
    cp "$1"/.libs/*_coast.so "$site/lib/"
    cp "$1/scoast" "$site/bin/"
    cat >"$SLURM_CONF" <<END
ClusterName=kernel
SlurmctldHost=n1(127.0.0.1)
SlurmUser=keeper
MailProg=/bin/true
MpiDefault=none
PluginDir=$site/lib:${plugins%/*}
StateSaveLocation=$site/state
SlurmctldPidFile=$site/state/pid
SlurmdPidFile=$site/slurmd.pid
SlurmdSpoolDir=$site/spool
SlurmdLogFile=$site/log/slurmd.log
ProctrackType=proctrack/cgroup
TaskPlugin=task/cgroup
PrivateData=jobs
MessageTimeout=100
BatchStartTimeout=$patience
UnkillableStepTimeout=$patience
SlurmdTimeout=0
ReturnToService=2
SchedulerType=sched/coast
JobSubmitPlugins=coast
SchedulerParameters=batch_sched_delay=0
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
NodeName=n1 NodeAddr=127.0.0.1 Sockets=1 CoresPerSocket=2 ThreadsPerCore=2 RealMemory=500
PartitionName=eco Nodes=ALL Default=YES DefaultTime=60
END
    # The model ends above the driver's lowest clock, which leaves room for a limit below the job's.
    cat >"$site/coast.conf" <<END
ClockInterval=00:00:10
PartitionName=eco Slack=12:00:00 MaxSlowdown=3
NodeName=n1 Frequencies=1600000,2000000,2400000,3000000 Watts=146,189,254,400 IdleWatts=90
END
    printf '%s\n' CgroupPlugin=cgroup/v2 IgnoreSystemd=yes ConstrainCores=yes >"$site/cgroup.conf"
    echo "optional $site/lib/spank_coast.so" >"$site/plugstack.conf"
}

# lay_out_site BUILD SLURM-PREFIX
lay_out_site() {
    export PATH=$site/bin:$2/bin:$2/sbin:/usr/bin:/usr/sbin:/bin:/sbin
    mkdir -p "$site"/{bin,lib,jobs,spool,state} /run/{munge,share/log} /sys/fs/cgroup/system.slice
    ln -s /run/share/log "$site/log"
    mkfifo "$site/silence"
    printf '%s:x:%s:%s::/:/bin/sh\n' root 0 0 keeper 61000 61000 alice 61001 61001 \
        nobody 65534 65534 >/etc/passwd
    printf '%s:x:%s:\n' root 0 keeper 61000 alice 61001 nogroup 65534 >/etc/group
    echo '127.0.0.1 localhost n1' >/etc/hosts
    write_configuration "$@"
    chmod -R a+rX "$site"
    chown keeper "$site/state"
    chown alice "$site/jobs"
    echo '+cpuset +cpu +memory' | tee /sys/fs/cgroup/{,system.slice/}cgroup.subtree_control >/dev/null
    (umask 077 && head -c 128 /dev/urandom >/run/munge/key)
    munged --force --key-file=/run/munge/key --seed-file=/run/munge/seed \
        --log-file="$site/log/munged.log"
    cd "$site/jobs" || return
}

# start slurmctld|slurmd. Tests run in subshells, so a daemon's id is kept in a file.
start() {
    "$1" -D </dev/null >>"$site/log/$1.stderr" 2>&1 &
    echo $! >"$site/$1.id"
    disown
}

is_gone() {
    [[ ! -e $site/$1.id ]] || ! kill -0 "$(<"$site/$1.id")" 2>/dev/null
}

# stop SIGNAL DAEMON
stop() {
    is_gone "$2" || kill "-$1" "$(<"$site/$2.id")"
    eventually is_gone "$2"
}

node_is_idle() {
    [[ $(sinfo -h -o %T 2>/dev/null) == idle ]]
}

# use_driver table|active. slurmd reads the driver's list once, when it starts.
use_driver() {
    local active=0 cpu
    [[ $1 == table ]] || active=1
    stop TERM slurmd
    [[ ! -d /sys/module/coast_cpufreq ]] || /run/busybox rmmod coast_cpufreq
    /run/busybox insmod /run/coast_cpufreq.ko "active=$active"
    ((active == 0)) || for cpu in 0 1 2 3; do
        set_policy "$cpu" scaling_governor powersave
        set_policy "$cpu" energy_performance_preference balance_power
    done
}

# set_policy CPU FILE VALUE
set_policy() {
    echo "$3" >"$sys/cpu$1/cpufreq/$2"
}

# reads FILE VALUE CPU...
reads() {
    local cpu value
    for cpu in "${@:3}"; do
        read -r value <"$sys/cpu$cpu/cpufreq/$1" && [[ $value == "$2" ]] || return
    done
}

# read_settings CPU...: puts all that coast may change, and must put back, in $settings.
read_settings() {
    local cpu file value
    settings=''
    for cpu; do
        for file in "$sys/cpu$cpu"/cpufreq/{scaling_{governor,min_freq,max_freq},energy_performance_preference}; do
            [[ ! -e $file ]] || { read -r value <"$file" && settings+="$value "; }
        done
        settings+='| '
    done
}

# settings_are SETTINGS CPU...
settings_are() {
    read_settings "${@:2}"
    [[ $settings == "$1" ]]
}

thermal_limit() {
    echo "$1" >/sys/module/coast_cpufreq/parameters/thermal_khz
}
