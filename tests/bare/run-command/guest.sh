# shellcheck shell=bash
# Writes what it finds to facts/, for case.sh to judge.
printf '<%s>' "$@" >facts/arguments
echo "$PASSED" >facts/variable
pwd >facts/folder
openssl dgst -sha3-256 <data >facts/digest

mkdir -p tree/{new,many}
cp data tree/new/copy
chmod 750 tree/new/copy
touch -d @1000000000 tree/new/copy
ln tree/new/copy tree/hard
mv tree/{new,moved}
ln -s moved/copy tree/soft
touch tree/many/a-name-of-some-length-{1..300}
files=(tree/many/*)
echo ${#files[@]} >facts/count

cat link ../outside >facts/outside 2>/dev/null
echo changed >./link
echo changed >../outside

lsdasd >facts/disks
for disk in /dev/eckd /dev/fba; do
    echo "written by the guest" | dd of=$disk bs=4k seek=100 conv=sync status=none
done
chccwdev -e 0140 >/dev/null && dasdfmt -y -b 4096 /dev/disk/by-path/ccw-0.0.0140 >facts/format
pkcsslotd </dev/null >/dev/null && pkcsconf -t >facts/tokens
ip address >facts/network
grep ^facilities /proc/cpuinfo >facts/facilities
if grep -qw vx /proc/cpuinfo; then
    ./vectors >facts/vectors
    echo 'a   b' | shfmt >facts/go
fi
lszcrypt >facts/adapters
cat /proc/crypto >facts/ciphers
{ console ZGEAR QUERY CRYPTO && console ZGEAR QUERY CPACF; } >facts/console

cat
echo "only this" >&2
exit 42
