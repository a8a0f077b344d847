# shellcheck shell=bash disable=SC2154
# Makes the matrix's slurm.conf and coast.conf files, from the measurements in $data.

DATA_FILES=(traces/KTH-SP2-1996-2.1-cln.swf traces/HPC2N-sample.swf traces/ubhpc-week.psv
    slurmconf/ubhpc-sim217.conf power/taurus-nas-ep.csv power/xeon-e5-2695v2.csv
    power/ramos-ipmi-freq-sweep.csv traces/ALCF-Theta-2023.swf)

trace_path() {
    case $1 in
    kth) echo "$data/${DATA_FILES[0]}" ;;
    hpc2n) echo "$data/${DATA_FILES[1]}" ;;
    ubhpc) echo "$data/${DATA_FILES[2]}" ;;
    theta) echo "$data/${DATA_FILES[7]}" ;;
    esac
}

# Each program's b in T (1 - b + b f_top / f), by least squares, held to 0..1. The runs of openmc
# are too short to use, and those of bodytrack are noise.
measured_sensitivities() {
    awk -F, 'NR > 1 && $1 != "openmc" && $1 != "bodytrack" {
            x = 1 / $3; n[$1]++; sx[$1] += x; sy[$1] += $6; sxx[$1] += x * x; sxy[$1] += x * $6
            if ($3 > top) top = $3
        }
        END {
            for (p in n) {
                slope = (n[p] * sxy[p] - sx[p] * sy[p]) / (n[p] * sxx[p] - sx[p] ^ 2)
                b = slope / top / ((sy[p] - slope * sx[p]) / n[p] + slope / top)
                printf "%.2f\n", (b < 0 ? 0 : b > 1 ? 1 : b)
            }
        }' "$data/power/ramos-ipmi-freq-sweep.csv" | sort -n
}

# sensitivities VARIANT: cpu-bound leaves out the three memory-bound programs.
sensitivities() {
    local first=1
    [[ $1 != cpu-bound ]] || first=4
    measured_sensitivities | tail -n +$first | paste -sd,
}

# sleep_figures IDLE_WATTS: those of Taurus, which idles at 95 W, in proportion.
sleep_figures() {
    awk -v idle="$1" 'BEGIN {
        printf "IdleWatts=%g OffWatts=%g BootSeconds=151.5 BootJoules=%g", idle,
            9.75 * idle / 95, 18966 * idle / 95
        printf " ShutdownSeconds=6.1 ShutdownJoules=%g\n", 616 * idle / 95 }'
}

# The table's first row is turbo, whose real clock follows from its run time and the next row's.
taurus_turbo_khz() {
    awk -F, 'NR == 2 { turbo = $3 } NR == 3 { printf "%d\n", $1 * $3 / turbo }' \
        "$data/power/taurus-nas-ep.csv"
}

taurus_model() {
    local table=$data/power/taurus-nas-ep.csv
    echo "Frequencies=$(tail -n +2 "$table" | cut -d, -f1 | paste -sd,)" \
        "Watts=$(tail -n +2 "$table" | cut -d, -f2 | paste -sd,)" \
        "TurboFrequency=$(taurus_turbo_khz) $(sleep_figures 95)"
}

# The mean of the programs on all 24 cores. Speed makes it as fast as Taurus at full speed.
xeon_model() {
    awk -F, '$2 == 24 { watts[$3] += $4; n[$3]++ }
        END { for (khz in n) print khz, watts[khz] / n[khz] }' \
        "$data/power/xeon-e5-2695v2.csv" | sort -n |
        awk -v turbo="$(taurus_turbo_khz)" -v sleep="$(sleep_figures 45)" '
            { khz = khz "," $1; watts = watts "," $2; top = $1 }
            END { printf "Frequencies=%s Watts=%s Speed=%.9f %s\n", substr(khz, 2),
                substr(watts, 2), turbo / top, sleep }'
}

# slurm_conf TRACE IDLE
slurm_conf() {
    [[ $2 == on ]] || printf '%s\n' SuspendTime=600 SuspendProgram=/bin/true ResumeProgram=/bin/true
    if [[ $1 == ubhpc ]]; then
        cat "$data/slurmconf/ubhpc-sim217.conf"
        echo
        return
    fi
    echo "SelectType=select/cons_tres"
    echo "NodeName=n[1-$(sed -n 's/^; *MaxProcs: *\([0-9]*\).*/\1/p' "$(trace_path "$1")")] CPUs=1"
    echo "PartitionName=all Nodes=ALL Default=YES"
}

# Reads a slurm.conf whose node names are all of the form PREFIX[FIRST-LAST].
node_names() {
    tr '[]=-' ' ' | awk '$1 == "NodeName" && $2 != "DEFAULT" {
        for (i = $3 + 0; i <= $4 + 0; i++) printf "%s%0" length($3) "d\n", $2, i }'
}

# coast_conf TRACE NODES VARIANT. Mixed types alternate, so that the order of nodes favours neither.
coast_conf() {
    local policy='Slack=12:00:00 OverMaxTime=UNLIMITED' mean names
    mean=$(sensitivities "$3" | tr , '\n' | awk '{ sum += $1 } END { printf "%.2f", sum / NR }')
    [[ $3 != slurm ]] || policy+=' Placement=Slurm'
    slurm_conf "$1" on | sed -n '/^PartitionName=DEFAULT/d; s/^\(PartitionName=[^ ]*\).*/\1/p' |
        sed "s/\$/ $policy Sensitivity=$mean/"
    names=$(slurm_conf "$1" on | node_names)
    if [[ $2 == mixed ]]; then
        echo "NodeName=$(sed -n '1~2p' <<<"$names" | paste -sd,) $(taurus_model)"
        echo "NodeName=$(sed -n '2~2p' <<<"$names" | paste -sd,) $(xeon_model)"
    else
        echo "NodeName=$(paste -sd, <<<"$names") $("$2_model")"
    fi
}
