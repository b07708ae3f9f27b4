# shellcheck shell=bash
# In the guest: does the step $1 to both volumes.

# The data lies in the second and the third extent.
data() { seq 300000 | head -c 1M; }
store() { data | dd of="$disk" bs=64k seek=464 iflag=fullblock oflag=direct status=none; }
verify() { dd if="$disk" bs=64k skip=464 count=16 iflag=direct status=none | cmp - <(data); }
allocation() { lsdasd -l "$number" | awk '/space_allocated/ { print $2 }'; }

for number in 0140 0141; do
    chccwdev -e $number >&2
    disk=/dev/disk/by-path/ccw-0.0.$number
    case $1 in
    write) dasdfmt -y --mode quick -b 4096 "$disk" >&2 && store ;;
    release) allocation && verify && dasdfmt -y --mode quick -b 4096 "$disk" >&2 ;;
    look) true ;;
    esac || exit
    allocation
done
[[ $1 != write ]] || { echo written && sleep 600; }
