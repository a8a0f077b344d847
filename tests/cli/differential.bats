#!/usr/bin/env bats
# The differential test's judge, on made-up results: each of its rules can fail.

# Job a has the cluster from 100 to 110, b from 110 to 120 and c from 120 to 130.
setup() {
    DIFFERENTIAL=$BATS_TEST_DIRNAME/../differential
    cd "$BATS_TEST_TMPDIR" || return
    jq -n '{facts: {slack: 90, max_slowdown: 2, max_wait: 10, over_max_time: 0, max_time: 0},
        limit: null, samples: [],
        jobs: [["a", "b", "c"] | to_entries[] | {name: .value, id: .key, user: "alice",
            partition: "eco", state: "COMPLETED", exit: null, submit: 100, start: (100 + 10 * .key),
            end: (110 + 10 * .key), limit: 60, asked: 60, priority: 1, cpus: 2, width: 1,
            nodes: [1], any_node: true, record: null,
            work: [{work: 10, seconds: 10, khz: 3000000, most: 0}]}]}' >stock
}

# judges FILTER PATTERN: where coast's result is stock's after the filter, the faults match the glob.
judges() {
    jq "$1" stock >coast
    run jq -rn -f "$DIFFERENTIAL/judge.jq" stock coast
    echo "$output"
    # shellcheck disable=SC2053 # a glob is meant
    [[ $status == 0 && $output == $2 ]]
}

# on_both FILTER
on_both() {
    jq "$1" stock >new && mv new stock
}

@test "a job that is slowed within its promises is no fault" {
    judges '.jobs[0] |= (.limit = 120 | .work[0] |= (.seconds = 20 | .khz = 1600000))' ''
}

@test "another state, another exit status and a lost job" {
    judges '.jobs[1].state = "TIMEOUT"' 'state b: TIMEOUT, but COMPLETED on stock'
    judges 'del(.jobs[2])' 'state c: missing, but COMPLETED on stock'
    on_both '.jobs[0] |= (.state = "FAILED" | .exit = "768")'
    judges '.jobs[0].exit = "256"' 'state a: FAILED 256, but FAILED 768 on stock'
}

@test "a race may be won with coast alone but not lost, and work must be saved as on stock" {
    on_both '.jobs[0].name = "a-race" | .jobs[1].name = "b-saves"'
    judges '.jobs[0].state = "TIMEOUT"' 'state a-race: TIMEOUT, but COMPLETED on stock'
    judges '.jobs[1].work = []' 'state b-saves: it was killed before it had saved its work*'
    on_both '.jobs[0].state = "TIMEOUT" | .jobs[1].work = []'
    judges '.jobs[0].state = "COMPLETED"' ''
}

@test "a Tolerance that is passed, and an end that moves" {
    local slow='.jobs[0] |= (.limit = 120 | .end = 120 | .work[0] |= (.seconds = 20 | .khz = 1600000))'
    judges ".facts.tolerance = 100 | $slow" ''
    judges ".facts.tolerance = 30 | $slow" 'promise a: it lost 10 s, which is over its Tolerance'
    on_both '.jobs[2].set_end = 125'
    judges '.jobs[2].end = 160' ''
    judges '.jobs[2].end = 185' 'promise c: it ended 60 s after the EndTime that a person set'
    judges '.jobs[2].end = 185 | .facts.overtime = 60' ''
}

@test "broken promises" {
    local slow='.work[0] |= (.seconds = 20 | .khz = 1600000)'
    judges '.jobs[0].limit = 180' 'promise a: its limit was stretched to 30 s past its deadline'
    judges '.jobs[0] |= (.limit = 120 | .record.deadline = 200)' 'promise a: *deadline in its record'
    judges ".jobs[0] |= ($slow)" 'promise a: it lost 10 s, with 60 s for the 60 s asked'
    judges '.jobs[0].asked = 120' 'promise a: its limit is 60 s, but 120 s were asked'
    judges ".jobs[0] |= ($slow | .limit = 120 | .work[0].most = 1.2)" '*slowed more than 1.2 times'
    judges '.jobs[0].start = 150 | .samples = [range(102; 150; 2) | {at: ., nodes: ["idle~"]}]' \
        'promise a: it waited 46 s beside idle nodes'
    on_both '.jobs[0].name = "a-off" | .jobs[1] |= (.name = "locality" | .nodes = [3, 4])'
    judges '.jobs[0].limit = 120' 'promise a-off: it is not managed*'
    judges '.jobs[1].nodes = [2, 3]' 'promise locality: it spans two switches'
}

@test "passed limits" {
    local limit
    for limit in MaxJobs:1 GrpTRES=cpu:3 GrpTRES=node:1 GrpTRESMins=billing:2; do
        on_both ".limit = {name: \"${limit%:*}\", most: ${limit#*:}}"
        judges . ''
        judges '.jobs[1] |= (.start = 101 | .nodes = [2])' "limit b: ${limit/:/=} was at *"
    done
    on_both '.limit = {name: "MaxWall", most: 1}'
    judges '.jobs[0].limit = 120' 'limit a: MaxWall=1 was at 2'
    on_both '.limit = null | .facts.max_time = 1'
    judges '.jobs[0].limit = 120' 'limit a: its limit of 120 s is over MaxTime'
}

@test "a late job is a fault if it was overtaken, but not by fair backfill or on stock too" {
    local late='.jobs[1] |= (.start = 300 | .end = 310) | .jobs[2] |= (.start = 105 | .end = 300)'
    local endless='.jobs[2] |= (.asked = null | .limit = null)'
    judges "$late | $endless" 'overtaken b: it started 110 s too late, behind c'
    judges "$late | $endless | .jobs[2].priority = 2" ''
    judges "$late" ''
    on_both "$late | $endless"
    judges . ''
}

@test "a cap that could be held and was not, and a job that it starved" {
    on_both '.facts += {emergency_cap: 1000, emergency_at: 100, hard: 0}
        | .jobs |= map(.start = 100 | .end = 200 | .nodes = [.id + 1])
        | .samples = [range(100; 200; 2) | {at: ., nodes: ["alloc"], watts: [300, 300, 300, 90]}]'
    local over='.samples[10:20][].watts[0] = 400' firm='.jobs[].partition = "plain"'
    judges . ''
    judges '.samples[10:14][].watts[0] = 400' ''
    judges "$over" 'cap cluster: it stayed over a cap that could be held for 18 s'
    judges "$over | $firm" ''
    judges "$over | $firm | .facts.hard = 1 | .jobs[].start = 110" 'cap cluster: *'
    judges '.samples[] += {nodes: ["idle"], reasons: {c: "coast: held by the power cap"}}' \
        'cap c: a cap held it for 98 s on an empty cluster'
}

@test "a seed always gives the same case, and seeds differ" {
    [[ $("$DIFFERENTIAL/draw" 1) == "$("$DIFFERENTIAL/draw" 1)" ]]
    [[ $("$DIFFERENTIAL/draw" 1) != "$("$DIFFERENTIAL/draw" 8)" ]]
}
