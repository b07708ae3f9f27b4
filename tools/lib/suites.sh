# shellcheck shell=bash disable=SC2034
# The parts of tools/test that need no guest: linters, Check suites and fuzzers.

# source_files PATTERN...: relative to the top, whether or not this is a git clone.
source_files() {
    local pattern tests=()
    for pattern; do tests+=(-o -name "$pattern"); done
    (cd "$ZG_ROOT" && find base control ccw dasd osa crypto plugins guest samples tools tests -type f \( "${tests[@]:1}" \) | sort)
}

lint_text() {
    local CASE=lint files
    cd "$ZG_ROOT" || return
    mapfile -t files < <(source_files '*.[ch]')
    check clang-format clang-format --dry-run -Werror "${files[@]}"
    mapfile -t files < <(printf '%s\n' "${files[@]}" | grep -v '^tests/')
    check "no two folders include each other" tools/lib/includes.py "${files[@]}"
    mapfile -t files < <(source_files '*.sh' && grep -rlE '^#!.*sh$' .ci guest tools tests | grep -v '\.sh$')
    check shellcheck shellcheck -x -f gcc "${files[@]}"
    check "the source archive can be made" make_in "$ZG_BUILD" dist
}

# Debian 12 has no ruff, so one that is not in PATH comes from conda-forge.
find_ruff() {
    local version=0.16.9
    command -v ruff && return
    command -v micromamba >/dev/null || return "$ZG_SKIPPED"
    cached ruff-$version "Getting ruff" micromamba create -qy --no-deps -c conda-forge \
        -p "$ZG_CACHE/ruff-$version/env" ruff=$version && echo "$ZG_CACHE/ruff-$version/env/bin/ruff"
}

lint_python() {
    local CASE=lint files ruff
    cd "$ZG_ROOT" || return
    mapfile -t files < <(source_files '*.py' && echo guest/main)
    ruff=$(find_ruff)
    case $? in
    0)
        check "ruff check" "$ruff" check "${files[@]}"
        check "ruff format" "$ruff" format --diff "${files[@]}"
        ;;
    "$ZG_SKIPPED") skip "ruff: install it, or micromamba" ;;
    *) not_ok "cannot get ruff" ;;
    esac
    mapfile -t files < <(printf '%s\n' "${files[@]}" | grep -v '^tests/')
    check mypy mypy "${files[@]}"
}

# tidy_input FILE FLAG...: prints all that clang-tidy's verdict depends on. Comments and macros count,
# so the headers are put in place and nothing is expanded.
tidy_input() {
    local program
    program=$(realpath "$(command -v clang-tidy)") && stat -c '%n %s %Y' "$program" &&
        cat .clang-tidy && printf '%s\n' "$@" &&
        "${program%/*}/clang" -E -frewrite-includes -D__clang_analyzer__ "$@"
}

# tidy FILE FLAG...: clang-tidy, unless it has passed the same input before, in any clone.
tidy() {
    local key passed=$ZG_CACHE/clang-tidy
    key=$(set -o pipefail && tidy_input "$@" | sed "s|$ZG_ROOT|.|g" | sha256sum) || return
    key=${key%% *}
    [[ -e $passed/$key ]] || clang-tidy --quiet "$1" -- "${@:2}" || return
    mkdir -p "$passed" && touch "$passed/$key"
}

# lint_c SHARD SHARDS: clang-tidy on every SHARDS-th C file.
lint_c() {
    local CASE=lint ZG_QUIET=yes file index=0 flags common hercules other=hyperion
    local guest=(--target=s390x-linux-gnu -march=z10 -std=gnu11 -I.)
    [[ $ZG_HOST == hyperion ]] && other=spinhawk
    cd "$ZG_ROOT" || return
    # shellcheck disable=SC2016 # make expands these
    mapfile -t common < <(make_variable "$ZG_BUILD" '$(DEFS) $(zgear_CPPFLAGS) -iquote .')
    # shellcheck disable=SC2016
    mapfile -t hercules < <(make_variable "$ZG_BUILD" '$(HERCULES_CPPFLAGS)')
    progress "Running clang-tidy, part $(($1 + 1)) of $2"
    for file in $(source_files '*.c'); do
        ((index++ % $2 == $1)) || continue
        [[ ! -f ${file%/*}/Kbuild ]] || { skip "clang-tidy $file: it needs Linux's headers" && continue; }
        case $file in
        plugins/*"$other"*) skip "clang-tidy $file: it needs the headers of $other" && continue ;;
        plugins/*) flags=(-std=gnu11 "${common[@]}" "${hercules[@]}") ;;
        tests/bare/*) flags=("${guest[@]}" -ffreestanding -Itests/bare/lib) ;;
        tests/linux/cpacf-openssl/*) flags=(-std=c11 "${common[@]}") ;; # with the host's OpenSSL
        tests/linux/* | guest/* | samples/*) flags=("${guest[@]}" -D_GNU_SOURCE) ;;
        *) flags=(-std=c11 "${common[@]}" '-DHYPERION_ANSWERS=""') ;;
        esac
        # A case's own header may be for the guest or for the host; the file says which.
        grep -Eq '^#include "(bare|io)\.h"' "$file" && [[ $file == tests/* ]] &&
            flags=("${guest[@]}" -ffreestanding -Itests/bare/lib)
        [[ $file == */host/* && $file == tests/* ]] && flags=(-std=c11 "${common[@]}")
        check "clang-tidy $file" tidy "$file" "${flags[@]}"
    done
}

# The sanitizers of Debian 12 cannot cope with the address randomisation of newer kernels.
without_aslr() {
    if setarch -R true 2>/dev/null; then setarch -R "$@"; else "$@"; fi
}

# record_suite LOG STATUS: a result for each test of a Check program, or one for any other program.
record_suite() {
    local ZG_QUIET=yes verdict name failed=''
    while read -r verdict name; do
        [[ $verdict == ok ]] || failed=yes
        record "$verdict" "$name"
    done < <(awk -F: '$3 ~ /^[PFE]$/ && $2 ~ /^[0-9]+$/ { bad[$4 ":" $5] += $3 != "P" }
        END { for (name in bad) print bad[name] ? "fail" : "ok", name }' "$1")
    if [[ -z $failed ]]; then
        case $2 in
        0) [[ $(count_results ok "$CASE") != 0 ]] || ok "exit status 0" ;;
        "$ZG_SKIPPED") skip "$(tail -n 1 "$1")" ;;
        *) not_ok "exit status $2" ;;
        esac
    fi
    [[ $2 == 0 || $2 == "$ZG_SKIPPED" ]] || note "$(grep -av ':P:' "$1" | tail -n 40)"
}

# run_suites PART FOLDER [FILTER]: builds FOLDER's test programs, and runs those that pass FILTER.
run_suites() {
    local CASE=$1 dir=$2 test programs log status
    # shellcheck disable=SC2016
    mapfile -t programs < <(make_variable "$dir" '$(TESTS)')
    make_in "$dir" check TESTS= || { not_ok "the test programs do not build"; return; }
    for test in "${programs[@]}"; do
        { [[ -n $test ]] && "${3:-true}" "$dir/$test"; } || continue
        CASE=$1/${test##*/} log=$dir/${test%.test}.log
        rm -f "$log"
        CK_VERBOSITY=verbose without_aslr make -s -C "$dir" "${test%.test}.log" >/dev/null 2>&1
        # Automake ends the log with "PASS name (exit status: 0)".
        status=$(sed -n '$s/.*(exit status: \([0-9]*\))$/\1/p' "$log")
        sed -i '$d' "$log"
        record_suite "$log" "${status:-99}"
        progress "$CASE: $(count_results ok "$CASE") passed"
    done
}

# The two image suites link the pool of threads, but do its work on their own (host_disk.c).
starts_threads() {
    [[ $1 != */check_image && $1 != */check_image_power ]] && nm "$1" 2>/dev/null | grep -q 'U pthread_create'
}

# run_sanitized PART SANITIZERS [FILTER]
run_sanitized() {
    local CASE=$1 dir=$ZG_ROOT/build/$1 host=()
    if [[ $1 == asan ]]; then
        [[ $ZG_HOST == hyperion ]] || need_spinhawk_headers || { not_ok "no Hercules headers"; return; }
        host=("${ZG_HOST_OPTIONS[@]}")
    fi
    if configure_tree "$dir" "${host[@]}" "--enable-sanitizers=$2" "CFLAGS=-O1 -g1"; then
        CK_TIMEOUT_MULTIPLIER=5 run_suites "$1" "$dir" "${3-}"
        [[ $1 != asan ]] || run_sanitized_modules
    else
        not_ok "configure failed"
    fi
}

# run_fuzzers SECONDS: each target for that long, from its seeds in tests/fuzz/corpus/NAME.
run_fuzzers() {
    local CASE=fuzz dir=$ZG_ROOT/build/fuzz target name seeds
    if ! { configure_tree "$dir" CC=clang --enable-fuzzers "CFLAGS=-O1 -g1" &&
        make_in "$dir" fuzzers; }; then
        not_ok "the fuzzers do not build"
        return
    fi
    # shellcheck disable=SC2016
    for target in $(make_variable "$dir" '$(FUZZERS)'); do
        name=${target##*/} seeds=()
        [[ -d $ZG_ROOT/tests/fuzz/corpus/$name ]] && seeds=("$ZG_ROOT/tests/fuzz/corpus/$name")
        new_work "$ZG_RUNS/fuzz-$name" && cd "$WORK" && mkdir corpus || return
        check "$name survives $1 seconds" without_aslr "$dir/$target" -seed=1 -timeout=60 \
            -max_total_time="$1" corpus "${seeds[@]}"
    done
}

# The lifecycle cases, with modules built under the sanitizers. A report ends Hercules, and so fails
# the case. Hercules itself frees little at its end, so leaks are left to the Check suites.
run_sanitized_modules() {
    local CASE=asan dir=$ZG_ROOT/build/asan name
    make_in "$dir" plugins/zg{dasd,osa,crypto}.la || { not_ok "the modules do not build"; return; }
    printf '#!/bin/sh\nLD_PRELOAD=%q ASAN_OPTIONS=detect_leaks=0 exec %s %q "$@"\n' \
        "$(cc -print-file-name=libasan.so)" "$(setarch -R true 2>/dev/null && echo setarch -R)" \
        "$ZG_HERCULES" >"$dir/hercules"
    chmod +x "$dir/hercules"
    for name in bare/lifecycle-{busy,reset,statements}; do
        ZG_MODULES=$dir/plugins/.libs ZG_HERCULES=$dir/hercules ZG_RUNS=$ZG_RUNS/asan run_bare_case "$name"
    done
}
