# shellcheck shell=bash disable=SC2034,SC2154
summary="drgn finds the deadlocked task in the walk-through's dump"
long=yes
# shellcheck source=tests/bare/run-walk/walk.sh
. "$ZG_ROOT/tests/bare/run-walk/walk.sh"

run() {
    local tree
    tree=$(ZG_SUITE=trixie guest_part host-program python3-drgn)
    mkdir bin
    printf '#!/bin/sh\nPYTHONHOME=%s/usr exec %s/usr/bin/python3 %s/usr/bin/drgn "$@"\n' "$tree" "$tree" "$tree" >bin/drgn
    chmod +x bin/drgn
    step 1
    PATH=$WORK/bin:$PATH step 5
    like "it shows the task, and its stack with lines" "$(<step5)" '"cat".*mutex_lock.*dev_attr_show \(drivers/base/core\.c:.*status 0'
    rm core
}
