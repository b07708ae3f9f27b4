# shellcheck shell=bash
# Prints each command's status before it. $1 is a file outside the share, and $2 a free port.
try() {
    console "$@" >reply 2>&1
    echo "$? $*"
}

ln -s "$1" links/secret
try attach 0200 FBA "$1"
try attach 0200 FBA "$PWD/../secret"
try attach 0200 FBA "$PWD/links/secret"
try attach 0200 FBA "$PWD/links/near.fba"
try attach 0200 FBA "$PWD/disks/mine.fba" "sf=$1*"
try attach 0200 9336 "$PWD/disks/absent.fba"
try attach 0200 1403 "$1"
try attach 0B00.3 QDIO
try attach 0B00.3 QDIO net=user restrict "hostfwd=tcp:$2:22"
try devinit 0130 "$1"
try savecore "$1.new"
try sh true
try 'devlist;sh true'
try ZGEAR TRACE ON ALL "file=$1.new"
try ZGEAR CAPTURE 0A00 console
try ZGEAR AP 7 CEX7C DOMAIN 0 STATE "$1.new"
try ZGEAR SHADOW DISCARD 0140
try ZGEAR FAULT ADD 0120 data-chek
cat reply >&2
try ZGEAR TRACE ON 0200 file=trace.jsonl
try attach 0B00.3 QDIO net=none
try attach 0200 FBA "$PWD/disks/mine.fba"
ln -s "$1" disks/mine_1.fba 2>/dev/null
echo "$? a link beside it"
mv disks other 2>/dev/null
echo "$? its folder moves"
rm kept/linux-run/console 2>/dev/null
echo "$? the run's folder changes"

exec 3<many/1 && rm many/1
# shellcheck disable=SC2012 # it is what users type
ls -l many | wc -l >count
cat <&3 >>count
