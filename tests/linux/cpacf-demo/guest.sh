# shellcheck shell=dash
disk=$(dasd_online 0144) || bail "the swap disk goes online"
key=$(od -An -v -tx1 /sys/devices/virtual/misc/pkey/protkey/protkey_aes_256_xts | tr -d ' \n')
check "dm-crypt takes a random protected key" dmsetup create swap --noudevsync \
    --table "0 16352 crypt paes-xts-plain64 $key 0 $disk 32 1 sector_size:4096"
mkswap /dev/dm-0 >/dev/null
check "the encrypted disk becomes swap space" swapon /dev/dm-0

# 4 MiB of secrets in a group that may keep 2.
mount -t cgroup2 none /sys/fs/cgroup
echo +memory >/sys/fs/cgroup/cgroup.subtree_control
mkdir /sys/fs/cgroup/tight
echo 2M >/sys/fs/cgroup/tight/memory.max
check "a program's pages are intact after swapping" \
    sh -c 'echo 0 >/sys/fs/cgroup/tight/cgroup.procs && exec hog 1024'
swapped() { awk -v name="$1" '$1 == name { print $2 }' /proc/vmstat; }
check "$(swapped pswpout) pages went out and $(swapped pswpin) came in" \
    test "$(swapped pswpout)" -gt 400 -a "$(swapped pswpin)" -gt 400

swapoff /dev/dm-0
dmsetup remove --noudevsync swap
rmdir /sys/fs/cgroup/tight
umount /sys/fs/cgroup
is "the image holds none of the plaintext" "$(hook secrets)" 0
like "the audit finds hundreds of encrypted slots and no plaintext" "$(hook audit)" \
    '"encrypted":[0-9]{3,},"plaintext":0[,}]'
