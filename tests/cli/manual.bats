#!/usr/bin/env bats
# scoast(1) and the shell's completion agree with --help.

setup() {
    SCOAST=${SCOAST:-$BATS_TEST_DIRNAME/../../build/scoast}
    PAGE=$BATS_TEST_DIRNAME/../../doc/scoast.1
    mapfile -t VERBS < <("$SCOAST" --help | sed -nE '/^Examples/q; s/^  ([a-z]+) .*/\1/p')
}

# helped VERB: its options, sorted, as "-p --partition" or "--json".
helped() {
    "$SCOAST" "$1" --help | sed -nE 's/^  (-., |    )(--[a-z0-9-]+).*/\1\2/p' | tr -d , |
        sed 's/^ *//' | sort
}

# documented SECTION: the same from the tags of the page's paragraphs.
documented() {
    awk -v title="$1" '/^\.S[HS] / { inside = index($0, title) } inside && tag; { tag = /^\.TP/ }' "$PAGE" |
        sed -E 's/\\f[BIR]|[\\,]//g; s/=.*//'
}

# completed WORD...: what is offered for the last word.
completed() {
    # shellcheck disable=SC2016 # for the inner shell
    bash -c 'source "$0"; COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        _scoast "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[*]}"' \
        "$BATS_TEST_DIRNAME/../../contrib/completion/scoast" "$SCOAST" "$@"
}

@test "scoast(1) has each verb's options, and no others" {
    diff <(printf '%s\n' "${VERBS[@]}" | sort) <(sed -nE 's/^\.SS "scoast ([a-z]+) .*/\1/p' "$PAGE" | sort)
    for verb in "${VERBS[@]}"; do
        diff <(helped "$verb") <({
            documented "scoast $verb"
            documented 'OUTPUT OPTIONS' | grep -Fxf <(helped "$verb")
        } | sort)
    done
}

@test "completion offers each verb and its options" {
    [[ $(completed '') == "${VERBS[*]} --help --version" ]]
    for verb in "${VERBS[@]}"; do
        diff <(helped "$verb" | sed 's/.* //' | sort) <(completed "$verb" -- | tr ' ' '\n' | sort)
    done
}

@test "completion offers an option's values" {
    [[ $(completed solve --algorithm l) == 'lp lfj lfm' ]]
    [[ $(completed report -b node) == 'nodetype node' ]]
    [[ $(completed report --by = acc) == account ]]
    [[ $(completed report --by =) == 'job user account partition nodetype node day qos' ]]
    [[ $(completed simulate --policies coast,b) == coast,bound ]]
    [[ $(completed simulate --policies '') == 'stock weights fixed per-job common hold coast bound' ]]
    [[ $(completed report --user roo) == root ]]
    [[ -z $(completed calibrate --input -) ]]
}
