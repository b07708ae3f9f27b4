# shellcheck shell=dash disable=SC2154 # part of init
# For `zgear run`: moves to a root made of the host's images, under a writable layer in memory.

# mount_image DEVNUM FOLDER
mount_image() {
    mkdir -p "$2" && mount -t erofs -o ro "$(dasd_online "$1")" "$2"
}

# guest/debugger.py looks for this line, and gdb sends one.
# shellcheck disable=SC3045 # BusyBox has it
[ -z "$hold" ] || until echo "zgear waits for gdb: $(grep -sm 1 ' _stext$' /proc/kallsyms)." && read -rt 2 _; do
    :
done </dev/console >/dev/console

while read -r module; do
    reason=$(modprobe "$module" 2>&1) || give_up "cannot load $module: ${reason##*: }"
done </own-modules
# shellcheck disable=SC2046 # one name a word
modprobe -aq erofs overlay fuse $(cat /drivers)
lower=''
for devnum in $(echo "$layers" | tr , " "); do
    mount_image "$devnum" "/layers/$devnum" || give_up "cannot mount the root; the kernel needs EROFS_FS"
    lower=/layers/$devnum${lower:+:$lower}
done
mkdir /layers/memory /new
mount -t tmpfs -o mode=755,size=90% memory /layers/memory
mkdir /layers/memory/upper /layers/memory/work
mount -t overlay -o "lowerdir=$lower,upperdir=/layers/memory/upper,workdir=/layers/memory/work" root /new ||
    give_up "cannot mount the root; the kernel needs OVERLAY_FS"

mkdir -p /new/dev /new/proc /new/sys /new/run
mount -t tmpfs -o mode=755 run /new/run
cp -a /run/zgear /run/lock /new/run
rm /new/run/zgear/busybox
cp /bin/busybox /lib/functions.sh /new/run/zgear
[ -z "$modules" ] || mount_image "$modules" /new/run/zgear/modules ||
    give_up "cannot mount the kernel's modules"
[ -z "$unconfigured" ] || { mkdir /new/run/zgear/memory && mount -o bind /layers/memory /new/run/zgear/memory; }
for folder in dev sys proc; do mount -o move "/$folder" "/new/$folder"; done
exec switch_root /new /run/zgear/relay "$disk" "$link" /run/zgear/main
