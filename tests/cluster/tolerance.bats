#!/usr/bin/env bats
# Tolerance, judged by the clocks that reach the nodes. Each job follows a curve that coast is not told.

load helpers
load control

setup_file() {
    start_control_sandbox --no-accounting \
        --coast-conf 'PartitionName=eco Slack=10:00:00 Tolerance=10%' \
        --hardware 'NodeName=n3 Counters=none'
    cp "$BATS_TEST_DIRNAME/../fixtures/node/programs.csv" "$SANDBOX/jobs/"
}
teardown_file() { sandbox_stop; }
teardown() { finish_control_test; }

# program NODE NAME: prints the id of an endless job.
program() {
    submit -J "$2" --exclusive -w "$1" --time=20 --wrap "work --program=programs.csv:$2 3000"
}

has_clock() {
    (($(clock_of "$1") == $2))
}

@test "each job gets the lowest clock within the Tolerance, and like jobs start there" {
    local stream dense blind like
    stream=$(program n1 stream)
    dense=$(program n2 dense)
    blind=$(SUBMIT_AS=bob program n3 stream)

    # stream loses 4% at 2.0 GHz, and 30% at 1.6 GHz, where only a probe takes it.
    wait_until 180 record_has "$stream" '.belief.curve[-5] == 1600000 and .khz == 2000000'
    wait_until 30 has_clock n1 2000000
    record_has "$stream" '[.tally.steps | to_entries[] | select(.key % 2 == 1).value] | all(. == 0 or . >= 2000000)'
    record_has "$stream" '.limit_minutes > 20'

    # dense never gets above 2.4 GHz by itself, and loses 20% at 2.0 GHz.
    wait_until 180 record_has "$dense" '.belief.curve != null'
    record_has "$dense" '.belief.top_khz > 2350000 and .belief.top_khz < 2450000 and .tally.steps == null'

    wait_until 60 record_is "$blind" reason no_counters
    record_has "$blind" '.tally.steps == null'
    wait_until 30 has_clock n3 3000000

    like=$(program n4 stream)
    wait_until 60 record_has "$like" '.khz == 2000000'
    record_has "$like" '.tally.steps[1] == 2000000'
    wait_until 30 has_clock n4 2000000
}
