# shellcheck shell=bash
# A real ext4 file system in $WORK/host, whose power can be cut.

# The mount is in a namespace of its own, which ends with the run whatever happens.
make_host_disk() {
    ((EUID == 0)) || skip_case "only root can mount a file system"
    truncate -s "$1" host.ext4 && mkfs.ext4 -q -b 4096 -E lazy_itable_init=0,lazy_journal_init=0 host.ext4
    mkdir mounted
    unshare -m mount -o loop host.ext4 mounted 2>/dev/null ||
        skip_case "this machine does not let a loop device be mounted"
    spawn unshare -m sh -c 'echo $$ >holder.new && mv holder.new holder && exec sleep 3600'
    until [[ -s holder ]]; do nap 0.01; done
    ln -s "/proc/$(<holder)/root$WORK/mounted" host
    in_holder mount -o loop "$WORK/host.ext4" "$WORK/mounted"
}

in_holder() {
    nsenter -m -t "$(<"$WORK/holder")" "$@"
}

# cut_power SEED
cut_power() {
    python3 "$ZG_ROOT/tests/bare/image-power/power.py" "$WORK/host" "$1"
}

# Once nothing has a file there open.
restore_power() {
    in_holder umount "$WORK/mounted" && in_holder mount -o loop "$WORK/host.ext4" "$WORK/mounted"
}
