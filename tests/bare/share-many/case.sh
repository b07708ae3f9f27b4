# shellcheck shell=bash disable=SC2034
summary="Fifty-six systems, the most that XLINK allows, race for links"
long=yes
# shellcheck source=tests/bare/share/race.sh
. "$ZG_ROOT/tests/bare/share/race.sh"
limit=900

run() {
    export HERC_PATIENCE=$limit
    prepare_other_host
    new_volume 3390 --map-records 56
    CRASH=1 prove 56 28000
}
