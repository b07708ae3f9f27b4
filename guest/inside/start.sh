# shellcheck shell=dash disable=SC2154 # see _command_settings in run.py
# Becomes the user's command, which is "$@".

unset link layers modules unconfigured hold
environment
cd "$folder" || exit 125
case $1 in */*) exec "$@" ;; esac

# This shell would take an applet of BusyBox's before the program of the same name.
start() {
    local IFS=: folder name="$1"
    shift
    for folder in $PATH; do
        # shellcheck disable=SC3038 # BusyBox has it
        [ -f "$folder/$name" ] && [ -x "$folder/$name" ] && exec -a "$name" "$folder/$name" "$@"
    done
    echo "zgear run: $name: no such command in the guest; --package brings more" >&2
    exit 127
}
start "$@"
