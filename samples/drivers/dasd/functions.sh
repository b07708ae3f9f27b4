# shellcheck shell=bash disable=SC2034
# What the DASD scenarios share.

# On the host

# volume DEVNUM TYPE CYLINDERS [OPTION]...: a disk that is formatted for Linux.
volume() {
    dasdinit -linux "$1.ckd" "$2" "DS$1" "$3" >dasdinit.log 2>&1
    statement "$1 ECKD $PWD/$1.ckd ${*:4}"
}

# blank FILE TYPE CYLINDERS [OPTION]...: one that is not. The file is DEVNUM.ckd or DEVNUM.cckd.
blank() {
    local format=()
    [[ $1 != *.cckd ]] || format=(-z)
    dasdinit "${format[@]}" "$1" "$2" "DS${1%.*}" "$3" >dasdinit.log 2>&1
    statement "${1%.*} ECKD $PWD/$1 ${*:4}"
}

# On both

# sense OFFSET=HEX...: a fault that gives these sense bytes. 27=80 makes them the 24-byte form.
sense() {
    local bytes=() pair offset
    for offset in {0..31}; do bytes[offset]=00; done
    for pair; do bytes[${pair%=*}]=${pair#*=}; done
    printf 'sense sense=' && printf %s "${bytes[@]}"
}

# In the guest. All concern the disk of the last `use`.

# use DEVNUM: sets it online.
use() {
    number=$1 sysfs=$(ccw_device "$1")
    disk=$(dasd_online "$1") || bail "$1 does not go online"
    [[ -e /tmp/data ]] || head -c 120K /dev/urandom >/tmp/data
}

zgear() { console "ZGEAR $*" >/dev/null; }

# store [KIB] and intact [KIB [FILE]]: 120 KiB, which by default start and end inside a track.
store() { dd if=/tmp/data of="$disk" bs=120K seek="${1:-1500}K" oflag=direct,seek_bytes status=none; }
fetch() { dd if="$disk" of=/tmp/got bs=120K count=1 skip="${1:-1500}K" iflag=direct,skip_bytes status=none; }
intact() { fetch "$@" && cmp -n 120K /tmp/got "${2:-/tmp/data}"; }
keeps_data() { store "$@" && intact "$@"; }

# field NAME: of lsdasd's long list.
field() { lsdasd -l "$number" | sed -n "s/^ *$1:\s*//p" | xargs; }

# counter NAME [DEVNUM]: one of the device's own, such as reads, writes, rejects or errors.
counter() { console "ZGEAR QUERY ${2:-$number}" | sed -n "s/.*ZGD010I.* $1 \([0-9]*\).*/\1/p"; }

# Of the newest rule.
fired() { console "ZGEAR FAULT LIST" | sed -n 's/.*fired \([0-9]*\).*/\1/p' | tail -n 1; }
has_fired() { (($(fired) >= $1)); }

# under RULE COMMAND...: has the command's status, and sets $tries to how often the rule fired.
under() {
    local status=0
    dmesg -C
    zgear "FAULT ADD $number $1" || bail "zgear refuses the rule $1"
    "${@:2}" 2>/tmp/errors || status=$?
    tries=$(fired)
    zgear FAULT CLEAR
    return $status
}

# reacts TEXT OUTCOME TRIES RULE [REGEX]: under this rule, a read "works" or "fails" after so many
# attempts have gone wrong, and the kernel says that.
reacts() {
    local outcome=works
    under "$4" fetch || outcome=fails
    [[ $outcome == fails ]] || cmp -s /tmp/got /tmp/data || outcome="gives wrong data"
    [[ ! ${5-} ]] || logged "$5" || outcome+=" in silence"
    is "$1" "$outcome after $tries" "$2 after $3"
}

# dasd_ioctl DIRECTION NUMBER HEX [disabled]: one of asm/dasd.h. The direction is 1 for _IOW, 2 for
# _IOR and 3 for both. Prints the argument as it is afterwards, in words.
dasd_ioctl() {
    perl -e '($disk, $direction, $number, $hex, $disabled) = @ARGV;
        $data = pack "H*", $hex; $size = length $data;
        open DISK, "<", $disk or die "$!\n";
        ioctl DISK, 0x4400, 0 if $disabled;
        ioctl DISK, $direction << 30 | $size << 16 | 0x4400 | $number, $data or $error = "$!\n";
        ioctl DISK, 0x4401, 0 if $disabled;
        die $error if $error;
        print join(" ", unpack "(H8)*", substr $data, 0, $size), "\n"' "$disk" "$@"
}

words() { printf %08x "$@"; }

# These take the first and the last track, a block size and DASD_FMT_INT_ flags.
format_tracks() { dasd_ioctl 1 1 "$(words "$@")" disabled; }
release_tracks() { dasd_ioctl 1 3 "$(words "$@")"; }
