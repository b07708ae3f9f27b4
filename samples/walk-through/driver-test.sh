#!/bin/sh
# In the guest: the driver must work again after the disk has failed once.
set -eu
cd /sys/bus/ccw/devices/0.0.0120
echo 1 >online
cat volser

console ZGEAR FAULT ADD 0120 equipment-check count=1
if cat volser; then exit 1; fi
cat volser
echo "the driver recovered"
