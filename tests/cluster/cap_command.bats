#!/usr/bin/env bats
# scoast cap, and meters that fail, at the default ClockInterval. The four nodes draw 90 W each when
# empty, 400 W at full speed and 119 W at the lowest clock. Only a cap slows jobs.

bats_require_minimum_version 1.5.0
load helpers

setup_file() {
    sandbox_start --no-accounting --slurm-conf AcctGatherNodeFreq=2 --coast-conf ExemptUsers=bob \
        --coast-conf 'PartitionName=eco Slack=0 MaxSlowdown=3'
}

teardown_file() { sandbox_stop; }

teardown() {
    [[ ${BATS_TEST_COMPLETED-} ]] || { scoast cap; squeue; grep coast: "$SANDBOX/log/slurmctld.log"; } || true
    clear_queue
    scoast cap off
    scontrol delete ReservationName=r 2>/dev/null || true
}

draws() {
    local now
    now=$(metered_watts)
    ((now >= $1 && now <= $2))
}

# busy NODE [OPTION]...
busy() {
    submit --exclusive -n 2 -t 10 -w "$@" --wrap 'work 500 & work 500'
}

# cap_has TEST: a jq test of scoast cap --json holds.
cap_has() {
    jq -e "$1" >/dev/null < <(scoast cap --json 2>/dev/null)
}

are_waiting() {
    (($(squeue --noheader --states=pending | wc -l) == $1))
}

is_held() {
    [[ $(job_field "$1" Reason) == *'held by the power cap'* ]]
}

@test "a cap names the jobs in its way, --hard slows them, and it outlasts the controller" {
    local opted exempt
    busy n1
    busy n2 --coast-sensitivity=0.2
    opted=$(busy n3 --coast=off)
    exempt=$(SUBMIT_AS=bob busy n4)
    wait_until 90 draws 1590 1610
    run as_user alice scoast cap 1300
    [[ $status == 1 && $output == *'only an admin'* ]]

    run scoast cap 1.3kW --for 1:00:00
    [[ $status == 0 && $output == *'before: 1.60 kW'*'after: '* ]]
    draws 1100 1300

    run --separate-stderr scoast cap 800 --json
    assert_equal "$status" 1
    assert_equal "$(jq -c '[.in_the_way[] | [.job, .watts, .reason]]' <<<"$output")" \
        "[[\"$opted\",310,\"opted_out\"],[\"$exempt\",310,\"exempt\"]]"
    draws 1030 1040

    scoast cap 500 --hard
    draws 470 500
    (($(job_record "$opted" limit_minutes) > 10 && $(job_record "$exempt" limit_minutes) > 10))

    sandboxctl restart slurmctld
    cap_has '.caps == [.caps[0]] and .caps[0].hard and .caps[0].watts == 500 and .slowed_count == 4'
    draws 470 500
    run scoast doctor
    [[ $output == *'500 W on all modelled nodes'*'(scoast cap --hard) is in force'* ]]
    scoast cap off
    wait_until 30 draws 1590 1610
}

@test "a hard cap holds the starts that Slurm makes, and lets them go when it ends" {
    local first batch array reserved interactive
    scontrol create reservation ReservationName=r Nodes=n4 StartTime=now Duration=60 Users=alice
    scoast cap 700 --hard
    first=$(busy n1 -p plain)
    wait_for_state "$first" RUNNING
    batch=$(submit -p plain -t 1 --exclusive --wrap true)
    array=$(submit -p plain -t 1 --exclusive --array=1-3 --wrap 'work 2 & work 2; wait')
    reserved=$(submit -p plain -t 1 --exclusive --reservation=r --wrap true)
    as_user alice srun -J interactive -t 1 --exclusive true 3>&- &
    interactive=$!
    wait_until 60 are_waiting 4
    wait_until 60 is_held "$batch"
    sandboxctl restart slurmctld
    wait_until 60 cap_has "any(.held[]; .job == \"$batch\")"
    sleep 5 # for Slurm's schedulers to have their chance
    assert_equal "$(squeue --noheader --states=running --format=%i)" "$first"

    # There is room for one at a time.
    scancel "$first" "$batch" "$reserved"
    local end=$((SECONDS + 180))
    until job_is "$array" COMPLETED; do
        (($(squeue --noheader --states=running | wc -l) <= 1))
        ((SECONDS < end))
    done
    wait "$interactive"

    run scoast cap 400 --hard --for 0:15
    reserved=$(submit -p plain -t 1 --exclusive --reservation=r --wrap true)
    wait_for_state "$reserved" COMPLETED
    cap_has '.caps == []'
}

@test "a cap that would do nothing, or all the wrong thing, is refused aloud" {
    run scoast cap 1.6
    [[ $status == 1 && $output == *'360 W when idle'*'Nothing was changed'* ]]
    sandboxctl set coast.conf Mode=Observe
    scontrol reconfigure
    wait_until 30 cap_has '.mode == "Observe"'
    run scoast cap 1kW
    [[ $status == 1 && $output == *'Mode=Observe'* ]]
    sandboxctl set coast.conf Mode=On
    set_cap 1.6kWh
    wait_until 30 cap_has '.conf_error | test("PowerCap=1.6kWh")?'
    set_cap 1.6kW From=now Until=now+2hours
    wait_until 30 cap_has '.conf_error == null and (.caps[0] | .until - .from == 7200 and .state == "held")'
    sed -i /PowerCap/d "$SANDBOX/etc/coast.conf"
    scontrol reconfigure
}

@test "stuck meters are named and stop no job, and a true reading over the cap is acted on" {
    local node
    scoast cap 900
    sandboxctl hardware n1 Meter=stuck MeterWatts=800
    sandboxctl hardware n2 Meter=frozen
    wait_until 120 cap_has '[.bad_meters[] | .node + " " + .fault] == ["n1 stuck_high", "n2 frozen"]'
    wait_until 30 log_has slurmctld 'the meter of n1 is stuck high'
    run scoast doctor
    [[ $status == 1 && $output == *'meter of n1'*'meter of n2'* ]]
    for node in n1 n2 n3 n4; do busy "$node"; done
    wait_until 60 cap_has '.slowed_count >= 3 and .held == []'
    wait_until 60 are_waiting 0
    wait_until 60 draws 780 900

    for node in n1 n2; do sandboxctl hardware "$node" Meter=present; done
    wait_until 60 cap_has '.bad_meters == []'
    for node in n1 n2 n3 n4; do sandboxctl hardware "$node" Draw=1.2; done
    wait_until 60 draws 700 900
    for node in n1 n2 n3 n4; do sandboxctl hardware "$node" Draw=1; done
}
