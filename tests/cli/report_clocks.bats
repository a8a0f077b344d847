#!/usr/bin/env bats
# scoast report on the clock controller's records. In clocks.psv four jobs begin at 08:00, each on a
# node that draws 300 W at full speed and 100 W idle. 201 goes down to 180 W at 08:30 and ends at
# 09:00; 202 ends at 10:00, when 203 still runs; 204 opted out, drew 200 W and ends at 08:15.

bats_require_minimum_version 1.5.0
# shellcheck source=tests/cli/report.bash
source "$BATS_TEST_DIRNAME/report.bash"

# with_conf [LINE]...: reports on clocks.psv, with these lines added to its coast.conf.
with_conf() {
    use_dump "$fixtures/clocks.psv"
    { cat "$fixtures/coast.conf" && printf '%s\n' "$@"; } >coast.conf
}

@test "a job's row shows its sensitivity, its clocks and both savings" {
    with_conf
    expect '.rows[0] | [.sensitivity, .counters, .clock_steps, .mean_khz, .khz]' \
        '[0,"working","0:3000000 1800:2000000",2500000,2000000]'
    expect '.rows[0] | [.planned_joules, .top_frequency_joules, .job_saving_joules, .saving_joules]' \
        '[864000,1080000,216000,216000]'
    expect '[.rows[] | [.sensitivity, .counters, .work]][1:]' \
        '[[null,"none","done"],[null,null,"running"],[null,null,null]]'
    expect '[.rows[] | [.counter_jobs, .no_counter_jobs]]' '[[1,0],[0,1],[0,0],[0,0]]' --by node
}

@test "the report ends with what kept jobs at full speed, running ones too" {
    with_conf
    expect '[.kept_at_full_speed[] | [.reason, .node_hours]]' \
        '[["no_slack",2],["max_time",2],["backlog",0.5],["opted_out",0.25]]'
    run -0 "$SCOAST" report --input "$dump"
    [[ ${lines[-4]} == max_time*OverMaxTime* && ${lines[-1]} == '(slowed)'*0.50* ]]
    run -0 "$SCOAST" report --input "$dump" --noheader
    ((${#lines[@]} == 4))
}

@test "peak power and time above a cap follow its window and its nodes" {
    with_conf PowerCap=900 'PowerCap=700 From=08:45 Until=09:30' 'PowerCap=250 Nodes=n1'
    expect '[.power[] | [.nodes, .cap_watts, .seconds, .peak_watts, .seconds_above]]' \
        '[[null,null,7200,1200,null],[null,900,7200,1200,1800],[null,700,2700,880,2700],["n1",250,7200,300,1800]]'
    expect '.power[1] | [.metered_peak_watts, .metered_seconds_above]' '[1100,1800]'
    expect '.power[1] | [.peak_watts, .seconds_above]' '[1200,900]' -u bob
    expect '.power[1] | [.peak_watts, .seconds_above]' '[880,0]' -S 2026-01-01T08:30
    expect '.total | [.late_jobs, .late_by_cap_jobs]' '[1,1]'
}

@test "an empty node under power saving counts as off once SuspendTime has passed" {
    with_conf 'PowerCap=50 Nodes=n4'
    printf '%s\n' 'SuspendProgram=/bin/true' 'ResumeProgram=/bin/true' 'SuspendTime=600' \
        'NodeName=n[1-4] CPUs=4' 'PartitionName=eco Nodes=ALL' >slurm.conf
    expect '.power[1].seconds_above' 1500
}

@test "the metrics show each cap, the draw, and a cap that cannot be held" {
    with_conf PowerCap=900 'PowerCap=200 Nodes=n3' 'PowerCap=300 From=20:00 Until=22:00'
    "$SCOAST" report --input "$dump" --prometheus >metrics
    grep -Fx 'coast_power_cap_watts{cap="1",nodes="ALL"} 900' metrics
    grep -Fx 'coast_power_watts{cap="1",nodes="ALL"} 600' metrics
    [[ $(sed -n 's/^coast_power_cap_cannot_be_held.* //p' metrics | xargs) == '0 1 1' ]]
    [[ $(sed -n 's/^coast_power_cap_in_force.* //p' metrics | xargs) == '1 1 0' ]]
    grep -Fx 'coast_full_speed_node_seconds{reason="max_time"} 7200' metrics
    "$SCOAST" report --input "$dump" | grep -F 'The cap of 200 W cannot be held'
}

@test "the page has each job's changes of clock, and the cap's spells" {
    with_conf 'PowerCap=700 From=08:45 Until=09:30'
    "$SCOAST" report --input "$dump" --html page.html
    sed -n '/id="data"/,/<\/script>/p' page.html | sed 's/<[^>]*>//g' >page.json
    [[ $(jq -c '[.events[] | select(.[0] == "c")]' page.json) == '[["c",1767256200,2000000,0]]' ]]
    [[ $(jq -c '.caps' page.json) == '[{"name":"cap","watts":700,"spells":[[1767257100,1767259800]]}]' ]]
    [[ $(jq -c '.series[2].levels[1]' page.json) == 1200 ]]
}

# drawn COUNT: a dump of so many like jobs, of which the odd ones are held out and use a quarter more.
drawn() {
    local job record
    echo 'JobID|JobName|User|State|ElapsedRaw|ConsumedEnergyRaw|AdminComment'
    for ((job = 1; job <= $1; job++)); do
        record='"version":1,"holdout_share":0.5'
        ((job % 2 == 0)) || record+=',"held_out":true'
        echo "$job|run$job|ann|COMPLETED|$((job % 2 ? 1000 : 1100))|$(((job % 2 ? 2500 : 2000) * (100 + job % 3)))|{\"coast\":{$record}}"
    done
}

@test "the holdout gives a measured change with its interval, or says that there are too few" {
    use_dump drawn.psv
    drawn 24 >"$dump"
    expect '[.holdout[] | [.quantity, .held_out_jobs, .change_percent, .finding]]' \
        '[["energy",12,-20,"less"],["run time",12,10,"more"]]'
    expect '.holdout[0] | .low_percent > -21 and .high_percent < -19' true
    "$SCOAST" report --input "$dump" --prometheus | grep -Fx 'coast_holdout_energy_ratio{bound="estimate"} 0.8'
    sed -i '/held_out/!s/"version":1/&,"khz":2000000,"top_khz":3000000,"clock":"applied","tally":{"at":9,"top_watts":400,"joules":200000,"slow":1100}/' "$dump"
    "$SCOAST" report --input "$dump" | grep 'The model gives -54.5% .* do not bear out'
    drawn 8 >"$dump"
    expect '.holdout[0] | [.change_percent, .finding]' '[null,"too few"]'
    "$SCOAST" report --input "$dump" | grep '^Too few'
}

@test "a record in a quoted field is read" {
    dump=$fixtures/quoted.psv expect '.total.saving_joules' 180000
}

@test "the first release's columns keep their places" {
    local released=job,name,user,account,partition,cluster,state,nodes,start,end,deadline
    released+=,elapsed_seconds,khz,clock,reason,late,shared,meter,measured_joules
    released+=,measured_managed_joules,planned_joules,baseline_joules,saving_joules,saving_percent
    released+=,would_save_joules,would_save_percent,cost,saving_cost,would_save_cost,co2_kg
    released+=,saving_co2_kg,would_save_co2_kg
    run -0 --separate-stderr "$SCOAST" report --input "$dump" --csv
    [[ ${lines[0]} == "$released",* ]]
}

@test "a bank gets each job's added hours, and -j says what coast cost it and why" {
    local record='{"coast":{"version":1,"khz":2000000,"top_khz":3000000,"clock":"applied",'
    record+='"belief":{"b":0.1,"basis":"measured"},"refund":{"granted":true},'
    record+='"lease":{"khz":2000000,"until":1767290000,"credit":9000},"tally":{"at":1767254400,'
    record+='"watts":262,"top_watts":300,"slowdown":1.05,"cycles":0.6667,"steps":[0,2000000]}}}'
    local barred='{"coast":{"version":1,"cause":"=GrpWall of QOS \"a,b\"","tally":'
    barred+='{"at":1767254400,"why":"budget","watts":300,"top_watts":300}}}'
    printf '%s\n' 'JobID|Account|Start|End|AllocTRES|AdminComment' \
        "1|a|2026-01-01T08:00:00|2026-01-01T12:12:00|billing=48,cpu=32,node=1|$record" \
        "2|a|2026-01-01T08:00:00|2026-01-01T09:00:00|billing=1,cpu=1,node=1|$barred" >bank.psv
    use_dump bank.psv
    expect '.rows[0] | [.added_seconds, .added_cpu_hours, .added_billing_hours, .refunded_cpu_hours] |
        map(. * 10 | round)' '[7200,64,96,64]' --by account
    expect '.rows[0].summary' '"5% longer (12 min), 8.3% less energy, 6.4 CPU hours refunded"' -j 1
    run -0 --separate-stderr "$SCOAST" report --input "$dump" -j 1,2
    [[ $output == *'Job 1: slowed to 2.00 GHz to save energy: there it draws 13% less power'* ]]
    [[ $output == *'Job 2: at full speed: a budget of time is near its end (=GrpWall of QOS "a,b")'* ]]
    run -0 --separate-stderr "$SCOAST" report --input "$dump" --csv
    [[ ${lines[0]} == *,longer_percent,added_cpu_hours,added_billing_hours,refunded_cpu_hours,cause,* ]]
    [[ ${lines[2]} == *,\"\'=GrpWall\ of\ QOS\ \"\"a,b\"\"\",* ]]
}
