# shellcheck shell=dash
# Shows that the DASD driver retries after an equipment check, with the data intact:
#
#     zgear demo --script retry.sh --allow dasd
set -e

disk=$(dasd_online 0120)
head -c 1048576 /dev/urandom >data

console ZGEAR FAULT ADD 0120 equipment-check on=write after=2 count=1
dd if=data of="$disk" bs=64k seek=16 oflag=direct
dd if="$disk" bs=64k skip=16 count=16 iflag=direct | cmp - data

console ZGEAR FAULT LIST
