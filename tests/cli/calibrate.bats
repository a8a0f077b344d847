#!/usr/bin/env bats
# shellcheck disable=SC2154 # bats sets stderr
bats_require_minimum_version 1.5.0

setup() {
    SCOAST=${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}
    POWER=${COAST_DATA:-$BATS_TEST_DIRNAME/../../../shared/data}/power
    cd "$BATS_TEST_TMPDIR" || return
}

# table HEADER PRINTF_ARGUMENTS: a node that draws w = 100 + 10 f^3 watts at f GHz, and runs a
# program of sensitivity 0.8 in t seconds.
table() {
    echo "$1"
    awk "BEGIN { for (i = 12; i <= 30; i += 2) { f = i / 10; w = 100 + 10 * f ^ 3
         t = 100 * (0.2 + 0.8 * 3 / f); printf $2; print \"\" } }"
}

clean() {
    table khz,watts,seconds '"%d,%.2f,%.3f", i * 1e5, w, t'
}

# holds JQ_TEST ARGUMENT...: the test is true of the first model.
holds() {
    "$SCOAST" calibrate --json "${@:2}" >model.json || true
    jq -e "def near(x; by): (. / x - 1 | fabs) <= by; .models[0] | $1" model.json || {
        cat model.json
        return 1
    }
}

needs_data() {
    [[ -d $POWER ]] || skip "no shared data"
}

@test "recovers the curve, the sensitivity and the most efficient frequencies" {
    clean >a.csv
    holds '(.alpha | near(3; 0.01)) and (.static_watts | near(100; 0.01)) and
        (.sensitivity | near(0.8; 0.01)) and .fit_error_percent < 0.1 and .turbo_khz == null and
        .efficient_khz == 1200000 and .efficient_khz_sleeping == 1600000' --idle-watts 90 a.csv
}

@test "its whole output is a coast.conf" {
    { clean && echo '=cmd,,'; } >a.csv
    "$SCOAST" calibrate -w 'n[1-2]' a.csv >coast.conf
    grep -q '^NodeName=n\[1-2\] Frequencies=1200000,.*,3000000 Watts=117.28,.*,370 ' coast.conf
    printf '%s\n' 'NodeName=n[1-2]' 'PartitionName=eco Nodes=ALL' >slurm.conf
    echo 'PartitionName=eco Window=10' >>coast.conf
    run "$SCOAST" doctor --slurm-conf slurm.conf -P
    [[ $output == *'coast.conf|ok|'* && $output == *'models|ok|'* ]]
}

@test "other headings and units give the same model" {
    local want
    want=$(clean | "$SCOAST" calibrate -n --idle-watts 90 -)
    table 'CPU Frequency (GHz),Avg Power (W),Runtime [s]' '"%.1f,%.2f,%.3f", f, w, t' >1.csv
    table 'elapsed_ms,power_mW,freqMHz' '"%d,%d,%d", t * 1000, w * 1000 + 0.5, i * 100' >2.csv
    table 'freq,energy_J,time' '"%.0f,%.4f,%.6f", i * 1e8, w * t, t' >3.csv
    table 'f / GHz;P / W;t / s' '"%.1f;%.2f;%.3f", f, w, t' | tr . , >4.csv
    table 'clock,power,duration' '"%.1f GHz,%.2fW,%.3f s", f, w, t' >5.csv
    table 'mhz,pkg_w,node_w,stddev_w,ops/s' '"%d,%d,%.2f,1,%.4f", i * 100, w / 2, w, 1e3 / t' >6.csv
    table 'uncore_khz,cpu_khz,energy_kWh,minutes' \
        '"2400000,%d,%.9f,%.7f", i * 1e5, w * t / 3.6e6, t / 60' >7.csv
    for file in [1-7].csv; do
        holds "(.sensitivity | near(0.8; 0.01)) and .line == \"$want\"" --idle-watts 90 "$file"
    done
}

@test "--columns names headings that it cannot guess" {
    table a,b,c '"%.1f,%.2f,%.3f", f, w, t' >a.csv
    run -2 "$SCOAST" calibrate a.csv
    [[ $output == *'a.csv: no column holds a frequency'*--columns* ]]
    holds '.alpha | near(3; 0.01)' --columns frequency=a,power=B,time=c a.csv
    run -2 "$SCOAST" calibrate --columns frequency=z a.csv
    [[ $output == *"no column is headed 'z'"* ]]
}

@test "idle power is given, measured or extrapolated, and a guess is announced" {
    clean >a.csv
    run -0 --separate-stderr "$SCOAST" calibrate a.csv
    [[ $stderr == *'IdleWatts=100 is a guess'* && $output == *'# Idle power: 100 W, a guess'* ]]
    run -0 --separate-stderr "$SCOAST" calibrate --idle-watts 0 a.csv
    [[ $stderr != *warning* && $output == *' IdleWatts=0' ]]
    echo idle,77, >>a.csv
    holds '.idle_watts == 77 and .idle_source == "measured"' a.csv
    table cores,ghz,watts '"1,%.1f,%f\n2,%.1f,%f\n8,%.1f,%f", f, 60 + (w - 60) / 8,
        f, 60 + (w - 60) / 4, f, w' >cores.csv
    holds '.idle_watts == 60 and .idle_source == "extrapolated" and .frequencies[-1].watts == 370' \
        cores.csv
    run -2 "$SCOAST" calibrate --idle-watts 200 a.csv
    [[ $output == *'above the 117.28 W of a busy node'* ]]
}

@test "turbo is kept out of the curve, and its clock is found from its run time" {
    { clean && echo 3001000,450,88.571; } >a.csv
    holds '(.turbo_khz | near(3500000; 0.01)) and (.alpha | near(3; 0.01)) and
        .frequencies[-1].watts == 450' a.csv
}

@test "frequencies that a busy node does not reach are folded into the top one" {
    { clean && printf '%s,371,100\n' 3200000 3400000 3800000; } >a.csv
    holds '(.turbo_khz | near(3000000; 0.01)) and [.frequencies[-2:][].khz] == [2800000, 3800000]' a.csv
}

@test "predicts frequencies that were not measured" {
    clean | grep -v '^1[26]00000' >a.csv
    holds '(.frequencies[0].watts | near(117.28; 0.002)) and (.frequencies[1].watts | near(140.96; 0.002))
        and [.frequencies[].source] == ["predicted", "predicted", "measured"]' \
        --frequencies 3GHz,1200000,1600MHz a.csv
}

@test "repetitions outvote a bad run, and a lone stray is replaced" {
    { clean && clean | tail -n +2 && clean | tail -n +2 | sed 's/^3000000,.*/3000000,120,900/'; } >a.csv
    holds '.frequencies[-1].watts == 370 and (.sensitivity | near(0.8; 0.01))' a.csv
    clean | sed 's/^2000000,180.00/2000000,160/' >b.csv
    holds '(.frequencies[4].watts | near(180; 0.002)) and .frequencies[4].source == "predicted"' b.csv
}

@test "clocks that were read back are grouped" {
    table avg_mhz,watts '"%.1f,%f\n%.1f,%f\n%.1f,%f", i * 100 - 2, w, i * 100, w, i * 100 + 1.5, w' >a.csv
    holds '(.frequencies | length) == 10 and .frequencies[0].khz == 1200000' a.csv
}

@test "noisy data gives no line, and says so" {
    table ghz,watts '"%.1f,%f", f, w * (i % 4 ? 0.75 : 1.25)' >noisy.csv
    table ghz,watts '"%.1f,%f", f, 200 + i % 3' >flat.csv
    printf '%s\n' ghz,watts 1,200 2,150 3,220 >three.csv
    for file in noisy.csv flat.csv three.csv; do
        run -1 --separate-stderr "$SCOAST" calibrate "$file"
        [[ $stderr == *'too noisy'* && $output != *NodeName* ]]
    done
}

@test "a noisy program is left out, and noisy times alone cost only the sensitivity" {
    table app,ghz,watts '"good,%.1f,%f\nbad,%.1f,%f", f, w, f, 300 + 90 * (i % 4)' >a.csv
    holds '.frequencies[-1].watts == 370 and [.programs[].used] == [true, false]' a.csv
    table ghz,watts,seconds '"%.1f,%f,%f", f, w, t * (i % 4 ? 0.7 : 1.3)' >b.csv
    holds '.usable and .sensitivity == null and (.programs[0].flaw | test("too noisy"))' b.csv
}

@test "a program that lacks the low frequencies does not bend the mean" {
    table app,ghz,watts '"a,%.1f,%f\nb,%s,%f", f, w, (i > 18 ? f : ""), 2 * w' >a.csv
    holds '(.frequencies[0].watts | near(175.92; 0.001)) and (.frequencies[-1].watts | near(555; 0.001))' a.csv
}

@test "a long program weighs no more in the sensitivity than a short one" {
    table app,ghz,watts,seconds '"long,%.1f,%f,%f\nshort,%.1f,%f,%f", f, w, 100 * t, f, w, 8 + 6 / f' >a.csv
    holds '.sensitivity | near(0.5; 0.01)' a.csv
}

# hot reaches the chip's power limit at 2.047 GHz.
own_tops() {
    table app,ghz,watts,seconds '"cool,%.1f,%f,%f\nhot,%s,%f,%f", f, w, t, (i < 22 ? f : ""), 2 * w, t'
    echo hot,2.047,372,137
}

@test "a program stays as it is above its own top clock" {
    own_tops >a.csv
    holds '[.frequencies[-2:][].watts] == [345.76, 371] and (.frequencies | length) == 10 and
        (.line | test("Turbo") | not)' a.csv
    holds '[.frequencies[].watts] == [371, 371]' --frequencies 3GHz,3.5GHz a.csv
}

@test "TurboFrequency covers the peak, unless the top frequency does" {
    { clean && echo 3001000,450,88.571; } >a.csv
    run -0 --separate-stderr "$SCOAST" calibrate -n a.csv
    [[ $output == *' TurboFrequency=4400000' && $stderr == *'4.40 GHz is a guess'*--peak* ]]
    holds '.peak_source == "known" and (.line | endswith("TurboFrequency=3900000"))' --peak 3.9GHz a.csv
    holds '.peak_khz | near(3500000; 0.01)' --peak 3.1GHz a.csv
    sed '1s/$/,peak_mhz/; 2,$s/$/,3900/' a.csv >b.csv
    holds '.peak_source == "known" and .peak_khz == 3900000' b.csv
    { clean && printf '%s,371,100\n' 3200000 3400000 3800000; } >c.csv
    holds '.peak_khz == 3800000 and (.line | test(",3800000 Watts.*TurboFrequency=(299|300)"))' c.csv
    holds '.line | endswith("TurboFrequency=4000000")' --peak 4GHz c.csv
    run -2 "$SCOAST" calibrate --peak high a.csv
}

@test "names of single runs, a fixed duration and a row of totals mislead nobody" {
    table name,host,ghz,joules,seconds '"run%d,n%d,%.1f,%f,60", i, i, f, 60 * w' >a.csv
    echo Total,,126,9999,60 >>a.csv
    holds '.sensitivity == null and (.frequencies | length) == 10 and (.alpha | near(3; 0.01))' a.csv
}

@test "each type of node gets a line, with its speed" {
    table node,ghz,watts,seconds '"old,%.1f,%f,%f\nnew,%.1f,%f,%f", f, w, t, f, w / 2, t / 1.4' >a.csv
    run -0 --separate-stderr "$SCOAST" calibrate -n a.csv
    [[ ${lines[0]} == NodeName=old*' Speed=1' && ${lines[1]} == NodeName=new*,185\ *' Speed=1.4' ]]
}

@test "names from the file cannot add to coast.conf" {
    table node,app,ghz,watts '"\"x\nMode=Off\",\"y\nMode=Off\\\\\",%.1f,%f", f, w' >a.csv
    "$SCOAST" calibrate a.csv >coast.conf
    [[ $(grep -v '^#' coast.conf) == 'NodeName=DEFAULT Frequencies='*IdleWatts=100 ]]
}

@test "bad input is named, and skipped rows are counted" {
    { clean && echo 3200000,,50 && echo ondemand,200,50; } >a.csv
    run -0 "$SCOAST" calibrate a.csv
    [[ $output == *'no power above zero (at line 12)'* && $output == *'no frequency (at line 13)'* ]]
    clean | sed '3s/,/,1x/' >b.csv
    run -2 "$SCOAST" calibrate b.csv
    [[ $output == *b.csv:3:* ]]
    table mhz,watts '"%d,%f", i * 1e5, w' >c.csv
    run -2 "$SCOAST" calibrate c.csv
    [[ $output == *'c.csv:2:'*'check the unit'* ]]
    table ghz,power '"%.1f,%f", f, w / 1e4' >d.csv
    run -2 "$SCOAST" calibrate d.csv
    [[ $output == *'no node draws 0.01 W'* ]]
    run -2 "$SCOAST" calibrate --frequencies 2GHz,9GHz a.csv
    [[ $output == *'9000000 kHz is too far above'* ]]
    run -2 "$SCOAST" calibrate missing.csv
    run -2 "$SCOAST" calibrate --frequencies fast a.csv
    run -2 "$SCOAST" calibrate --command true a.csv
    SLURM_CONF=missing run -2 "$SCOAST" calibrate --save a.csv
    [[ -s a.csv ]]
}

@test "predicts each left-out row of the Taurus table within 3%" {
    needs_data
    local khz watts
    while IFS=, read -r khz watts _; do
        grep -v "^$khz," "$POWER/taurus-nas-ep.csv" >rest.csv
        holds ".frequencies[0].watts | near($watts; 0.03)" --frequencies "$khz" rest.csv
    done < <(tail -n +3 "$POWER/taurus-nas-ep.csv")
    holds '.turbo_khz | near(2600000; 0.02)' "$POWER/taurus-nas-ep.csv"
}

@test "reads the published sweeps" {
    needs_data
    holds '([.programs[] | select(.used | not).program] == ["bodytrack", "openmc"]) and
        (.programs[0].sensitivity | near(0.97; 0.03))' "$POWER/ramos-ipmi-freq-sweep.csv"
    holds '(.idle_watts | near(44; 0.05)) and ([.programs[] | select(.used and .cores == 24)] | length) == 11' \
        "$POWER/xeon-e5-2695v2.csv"
}

@test "no model of the measured programs draws more than they do, or ends below one of them" {
    needs_data
    local file
    for file in "$POWER"/../programs/*.csv; do
        holds "all(.programs[]; .used) and
            ([.frequencies[].watts] | max) <= $(cut -d, -f5 "$file" | sort -n | tail -n 1) and
            .frequencies[-1].khz == $(cut -d, -f3 "$file" | sort -n | tail -n 1)000" "$file"
    done
}
