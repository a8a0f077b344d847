#!/usr/bin/env bats
# scoast solve. In small.json the best loads are 40, 30 and 45.5, and the relaxation's are all 38.5.

bats_require_minimum_version 1.5.0

setup() {
    SCOAST=${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}
    small=$BATS_TEST_DIRNAME/../fixtures/solve/small.json
    cd "$BATS_TEST_TMPDIR" || return
    cp "$small" p.json
}

# edit JQ_FILTER: makes p.json from small.json.
edit() {
    jq "$1" "$small" >p.json
}

# gives STATUS JQ_TEST [OPTION]...: solving p.json exits so, and its JSON passes the test.
gives() {
    local status=0
    "$SCOAST" solve --json "${@:3}" p.json >out 2>err || status=$?
    head -c 2000 out err
    [[ $status == "$1" ]]
    jq -e "def near(\$x): (. - \$x | fabs) <= 1e-9 * \$x; $2" out
}

# refused MESSAGE TEXT: a file with this text is bad input, and prints nothing on stdout.
refused() {
    local status=0
    printf '%b' "$2" >p.json
    "$SCOAST" solve --json p.json >out 2>err || status=$?
    cat err
    [[ $status == 2 && ! -s out ]]
    grep -qF -- "p.json:$1" err
}

# A problem with about three jobs per processor, which no search can prove optimal quickly.
write_hard_problem() {
    jq -n '{alpha: 2, deadline: 1, processors: 300, sets: [[range(300)], [range(150)]],
            jobs: [range(1; 901) | {work: (. * 7.3 | sin | fabs), set: (. % 2)}]}' >p.json
}

@test "every algorithm prints the keys of the interface, and the same bound" {
    for algorithm in auto fdr lp exact lfj lfm; do
        gives 0 ".algorithm == \"$algorithm\" and (.lower_bound | near(44.4675)) and
            (.assignment | length) == 4 and .assignment[1] == 2 and .solve_seconds >= 0 and
            (.energy as \$e | [.speeds[] | 100 * . * .] | add | near(\$e))" --algorithm "$algorithm"
    done
}

@test "auto is the default, and finds the optimum" {
    gives 0 '.algorithm == "auto" and (.energy | near(45.7025)) and .optimal and .gap == 0 and
        (.speeds | sort) == [0.3, 0.4, 0.455] and .max_load == 45.5'
}

@test "people get a table" {
    run -0 "$SCOAST" solve p.json
    [[ ${lines[0]} == PROCESSOR*LOAD*SPEED*JOBS ]]
    [[ ${lines[3]} == *'2  45.5  0.455  1,3' ]]
    [[ $output == *'45.7025, proven optimal'* ]]
}

@test "sets and counts expand in input order, wherever the keys stand" {
    echo '{"jobs": [{"count": 2, "work": 1, "set": 1}, {"work": 1, "set": 0, "count": 0},
           {"work": 1, "eligible": [2, 1], "count": 2}, {"work": 0, "set": 0}],
           "sets": [[3], [0]], "processors": 4, "deadline": 1, "alpha": 2}' >p.json
    gives 0 '.energy == 6 and .max_load == 2 and .assignment[:2] == [0, 0] and
        (.assignment[2:] | sort) == [1, 2, 3] and .assignment[4] == 3' --algorithm flow
}

@test "s_min holds for busy processors, and idle ones are off" {
    edit '.s_min = 0.5 | .jobs |= [.[1]]'
    gives 0 '.speeds == [0, 0, 0.5] and .energy == 12.5'
}

@test "the safe speed is each set's even share, plus the largest job" {
    gives 0 '.safe_speed | near((25 + 10 + 10.25 + 40) / 100)' --safe-speed
    edit '.s_max = 0.5'
    gives 0 '.s_max_is_safe == false and (.speeds | max) <= 0.5' --algorithm fdr
    edit '.s_max = 0.9'
    gives 0 '.s_max_is_safe and (.repaired | not)' --algorithm fdr
}

@test "processors may differ in speed, starting load, capacity and cost" {
    echo '{"deadline": 1, "costs": [{"alpha": 2, "factor": 3}, {"points": [[0, 1], [2, 2], [9, 72]]}],
           "processors": [{"speed": 2, "start": 1}, {"cost": 1, "capacity": 1, "count": 2}],
           "jobs": [{"work": 1, "eligible": [0, 1, 2], "count": 4}]}' >p.json
    gives 0 '.loads == [2, 1, 1] and .energy == 15'
}

@test "a listed frequency is fast enough, and never below the most efficient" {
    edit '.frequencies = [0.5, 0.3, 0.4] | .watts = [200, 140, 150] | .idle_watts = 100'
    gives 0 '(.frequencies | sort) == [0.4, 0.4, 0.5] and (.joules | near(30000 + 8750 + 9100))'
    edit '.frequencies = [0.3, 0.4]'
    gives 1 '.least_speed | near(0.455)'
}

@test "an infeasible problem names its jobs and processors, and the least that works" {
    edit '.s_max = 0.6 | .jobs += [{work: 50, eligible: [2]}]'
    gives 1 '.status == "infeasible" and .overloaded_jobs == [1, 4] and
        .overloaded_processors == [2] and .least_deadline == 125 and .least_speed == 0.75'
    grep -q 'no plan exists' err
    grep -q 'jobs: 1,4' err
    grep -q 'a deadline of 125, or an s_max of 0.75' err
}

@test "the least deadline works as printed, and a shorter one does not" {
    edit '.s_max = 0.39'
    gives 1 '.status == "infeasible"'
    least=$(sed -n 's/.*least that works: a deadline of \([0-9.]*\),.*/\1/p' err)
    edit ".s_max = 0.39 | .deadline = $least"
    gives 0 '.speeds | max | near(0.39)'
    edit ".s_max = 0.39 | .deadline = $least * 0.999999"
    gives 1 '.status == "infeasible"'
}

@test "no plan found is told apart from none exists" {
    edit '.s_max = 0.02 | .jobs = [1, 1, 2 | {work: ., eligible: [0, 1]}]'
    gives 1 '.status == "not_found"' --algorithm lfj
    grep -q 'no plan found' err
    gives 0 '.optimal'
}

@test "a job with an empty set is named" {
    edit '.jobs[2].eligible = []'
    gives 1 '.overloaded_jobs == [2] and .least_stretch == null'
    grep -q 'job 2 has no processor' err
}

@test "at the time limit, exact gives its best plan and gap as unproven" {
    write_hard_problem
    gives 0 '(.optimal | not) and .stopped and .gap > 0 and .proven_bound >= .lower_bound' \
        --algorithm exact --time-limit 0.2
    grep -q unproven err
    gives 0 '.certified and .gap <= 0.01 and (.stopped | not)' --epsilon 0.01
}

@test "Ctrl-C ends a proof and keeps the plan" {
    write_hard_problem
    "$SCOAST" solve --json --algorithm exact p.json >out 3>&- &
    until grep -q 'SigBlk:.*2$' "/proc/$!/status"; do
        kill -0 $!
        sleep 0.05
    done
    sleep 0.3
    kill -INT $!
    wait $!
    jq -e '.stopped and .solve_seconds < 50' out
}

@test "a file as Windows saves it, or gzipped, or piped, gives the same plan" {
    { printf '\xef\xbb\xbf' && sed 's/$/\r/' "$small"; } >bom
    iconv -t UTF-16 "$small" >wide
    gzip -c "$small" >packed
    for file in bom wide packed; do
        cp "$file" p.json
        gives 0 '.energy | near(45.7025)'
    done
    "$SCOAST" solve - <"$small" | grep -q 45.7025
}

@test "numbers that straddle the reader's buffers are read whole" {
    jq -nc '{alpha: 2, deadline: 1, processors: 1, jobs: [range(20000) | {work: (1000 + .), eligible: [0]}]}' >p.json
    gives 0 '.loads == [20000 * 1000 + 19999 * 10000]'
}

@test "an unknown key is skipped with one warning, as text" {
    edit '.jobs[].name = {a: ["\u00e9\"", null, true, -1.5e3]} | .["smax\u001b"] = 1'
    gives 0 '.energy | near(45.7025)'
    [[ $(grep -c 'unknown key "name"' err) == 1 ]]
    grep -qF 'unknown key "smax?"' err
}

@test "bad values are refused with file, line and cause" {
    top='{"alpha": 2, "deadline": 1, "processors": 2,\n"jobs": [\n'
    refused "3: work: 'NaN' is not a finite" "$top"'{"work": NaN, "eligible": [0]}]}'
    refused "3: work: '1e999' is not a finite" "$top"'{"work": 1e999, "eligible": [0]}]}'
    refused '3: work must not be negative' "$top"'{"work": -1, "eligible": [0]}]}'
    refused '3: work: expected a number, but found a string' "$top"'{"work": "1", "eligible": [0]}]}'
    refused '3: processor 1 is listed twice' "$top"'{"work": 1, "eligible": [1, 0, 1]}]}'
    refused '3: processor 2 is out of range' "$top"'{"work": 1, "eligible": [2]}\n]}'
    refused '3: a processor must be a whole number' "$top"'{"work": 1, "eligible": [0.5]}]}'
    refused '3: a processor must be a whole number' "$top"'{"work": 1, "eligible": [4294967296]}]}'
    refused '3: set 0 is out of range' "$top"'{"work": 1, "set": 0}]}'
    refused '3: job 0 needs either' "$top"'{"work": 1, "set": 0, "eligible": [0]}]}'
    refused '3: job 0 has no "work"' "$top"'{"eligible": [0]}]}'
    refused '3: "work" is given twice' "$top"'{"work": 1, "work": 2}]}'
    refused '4: s_min (3) is above s_max (2)' "$top"'],\n"s_min": 3, "s_max": 2}'
    refused '3: this scoast reads only version 1' "$top"'], "version": 2}'
    refused '3: the loads of points must' "$top"'], "costs": [{"points": [[1, 1], [2, 2]]}]}'
    refused '3: there are 1 watts for 2' "$top"'], "frequencies": [1, 2], "watts": [5]}'
    refused ' the energy overflows' "$top"'{"work": 1e300, "eligible": [0]}]}'
    refused '1: alpha must be above 1' '{"alpha": 1}'
    refused '1: the problem has no "deadline"' '{}\n'
}

@test "bad syntax is refused with file, line and cause" {
    refused '1: the problem: expected an object in { }, but found the end' ''
    refused "2: JSON allows no comma before '}'" '{"alpha": 2,\r\n}'
    refused "3: expected ',' or '}', but found a string" '{\r"alpha": 2\r"deadline": 1}'
    refused '1: expected a key in double quotes' '{alpha: 2}'
    refused "1: alpha: '02' is not" '{"alpha": 02,              "jobs": []}'
    refused '1: a string is not closed' '{"alpha'
    refused "1: expected ',' or ']', but found the end" '{"sets": [[1'
    refused '1: expected the end of the file, but found the byte 0x00' '{}\0'
}

@test "input past a limit is refused" {
    job='{"work": 1, "eligible": [0], "count": 15000000}'
    refused '1: too many jobs; the limit is 20000000' "{\"jobs\": [$job, $job]}"
    refused '1: processors must be a whole number from 1 to 1000000' '{"processors": 1e12}'
    refused '1: nested too deeply' "{\"x\": $(printf '[%.0s' {1..5000})"
    refused '1: a number is longer' "{\"alpha\": $(printf '1%.0s' {1..500})}"
}

@test "bad usage exits with 2" {
    run -2 "$SCOAST" solve
    run -2 "$SCOAST" solve missing.json
    run -2 "$SCOAST" solve --algorithm best p.json
    run -2 "$SCOAST" solve --algorithm lfj --epsilon 0.1 p.json
    run -2 "$SCOAST" solve --algorithm flow p.json
    [[ $output == *'uniform jobs'* ]]
}

@test "the example in --help is a problem that solves" {
    "$SCOAST" solve --help | grep -A1 '{"alpha"' >p.json
    gives 0 '.energy == 22.25 and .lower_bound == 14.25'
}
