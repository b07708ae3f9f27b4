# shellcheck shell=bash disable=SC2034
# ZG_SEQUENCES sets how many sequences run, and ZG_SEED the number of the first. ZG_UTILITIES names
# a folder with the other Hercules' utilities. docs/shadows.md describes the test.
summary="Volumes pass through stock disks, ours, the sf commands and the utilities, and lose nothing"
needs=(zgdasd zgear)

run() {
    local verdict text
    bare_build
    PYTHONPATH=$ZG_ROOT python3 -B "$CASE_DIR/rounds.py" "${ZG_SEED:-0}" "${ZG_SEQUENCES:-40}" >report
    while read -r verdict text; do
        if [[ $verdict == note ]]; then note "$text"; else record "$verdict" "$text"; fi
    done <report
}
