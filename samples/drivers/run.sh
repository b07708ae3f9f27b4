#!/bin/bash
# Builds one of Linux's drivers, runs scenarios on it, and prints its line coverage.
# shellcheck source-path=SCRIPTDIR
set -euo pipefail
shopt -s nullglob
here=$(dirname "$(realpath "$0")")

usage() {
    cat <<EOF
Usage: $0 [OPTION]... DRIVER [SCENARIO]... [-- OPTIONS OF zgear run]

  --source DIR  build this kernel tree's driver, or the one in this folder, in place of Debian's
  --suite NAME  the release of Debian (default: bookworm)
  --out DIR     keep the build, the logs and the coverage in DIR/DRIVER (default: driver-runs)
  --table       run nothing, and print the coverage of the scenarios that have passed

EOF
    for driver in "$here"/*/driver.sh; do
        driver=$(basename "${driver%/*}")
        echo "$driver"
        for name in $(scenarios); do
            printf '  %-14s %s\n' "$name" "$(sed -n '2s/^# //p' "$here/$driver/$name.sh")"
        done
    done
}

die() {
    echo "$0: $*" >&2
    exit 2
}

scenarios() {
    local file
    for file in "$here/$driver"/*.sh; do
        [[ $file == */driver.sh || $file == */functions.sh ]] || basename "$file" .sh
    done
}

zgear_run() {
    if [[ -x $here/../../tools/run ]]; then
        "$here/../../tools/run" --suite "$suite" "$@"
    else
        zgear run --suite "$suite" "$@"
    fi
}

# The build has a copy of the source. Results of another source are dropped with its build.
copy_source() {
    [[ $source ]] || source=$(zgear_run --source)
    [[ ! -d $source/$folder ]] || source+=/$folder
    local file files=("$source"/Makefile "$source"/*.[ch]) sums
    for file in Makefile "${measured[@]}"; do
        [[ -f $source/$file ]] || die "$source has no $file; give a kernel tree, or its $folder"
    done
    [[ $(realpath "$source")/ != "$out"/* ]] || die "$source is the runner's own copy; give another"
    sums=$(echo "$suite" && cat "${files[@]}" | sha256sum)
    if [[ ! -f $out/source.sum || $(<"$out/source.sum") != "$sums" ]]; then
        rm -rf "$out/source" "$out"/*.info
        mkdir -p "$out/source"
        cp "${files[@]}" "$out/source"
        echo "$sums" >"$out/source.sum"
    fi
    cp -pr "$here/programs.mk" "$here/$driver"/{Kbuild,*.[ch],program[s]} "$out/source"
}

# For driver.sh and a scenario's host function
option() { options+=("$@"); }
statement() { option --statement "$*"; }

# run_scenario NAME: in a guest of its own, with $out/NAME as the working folder on both sides.
run_scenario() {
    rm -rf "${out:?}/$1" "$out/$1.info"
    mkdir "$out/$1"
    cd "$out/$1"
    host() { :; }
    # shellcheck source=/dev/null
    . "$here/$driver/$1.sh"
    host
    # The guest gets copies, as it may write to what is shared.
    cat "$here/guest.sh" "${shared[@]}" "$here/$driver/$1.sh" - >scenario.sh <<<run_guest
    zgear_run --module "$out/source" --coverage "$out/$1/lines.info" --share "$out/$1" \
        --share "$out/source" --env "PROGRAMS=$out/source" --append panic_on_warn=1 --keep . \
        --timeout 900 "${options[@]}" "${extra[@]}" -- bash scenario.sh </dev/null 2>&1 | tee log
    cp lines.info "$out/$1.info"
}

table() {
    local name files=()
    for name in $(scenarios); do
        [[ ! -f $out/$name.info ]] || files+=("$out/$name.info")
    done
    ((${#files[@]})) || return 0
    awk -F '[:,]' -v measured="${measured[*]}" -v merged="$out/all.lcov" -f "$here/table.awk" "${files[@]}"
}

source='' suite=bookworm out=driver-runs only_table='' words=() extra=() options=() measured=() folder=''
while (($#)); do
    case $1 in
    --source | --suite | --out)
        [[ ${2-} ]] || die "$1 needs a value"
        declare "${1#--}=$2"
        shift
        ;;
    --table) only_table=yes ;;
    -h | --help) usage && exit ;;
    --) extra=("${@:2}") && break ;;
    -*) die "unknown option $1; see --help" ;;
    *) words+=("$1") ;;
    esac
    shift
done
((${#words[@]})) || die "name a driver; see --help"
driver=${words[0]%/} names=("${words[@]:1}")
[[ $driver != */* && -f $here/$driver/driver.sh ]] || die "there is no driver $driver; see --help"
((${#names[@]})) || mapfile -t names < <(scenarios)
for name in "${names[@]}"; do
    grep -qxFe "$name" <<<"$(scenarios)" || die "$driver has no scenario $name; see --help"
done
out=$(realpath -m "$out/$driver")
shared=("$here/$driver/driver.sh")
[[ ! -f $here/$driver/functions.sh ]] || shared+=("$here/$driver/functions.sh")
for file in "${shared[@]}"; do
    # shellcheck source=/dev/null
    . "$file"
done
[[ ! $only_table ]] || { table && exit; }

copy_source
failed=()
for name in "${names[@]}"; do
    echo "== $driver $name"
    # As a condition, it would run without -e.
    set +e
    (set -e && run_scenario "$name")
    status=$?
    set -e
    ((status <= 128)) || exit "$status"
    ((status == 0)) || failed+=("$name")
done
table
((${#failed[@]} == 0)) || { echo "FAILED: ${failed[*]}. See $out/SCENARIO/log" && exit 1; }
echo "passed: ${names[*]}"
