# shellcheck shell=bash
# bash sample.sh PID INTERVAL: prints "seconds KiB threads files" until that process ends.
# The KiB are anonymous memory without the largest mapping, the guest's storage, which fills up
# whatever the modules do.
process=/proc/$1
while sleep "$2" && [[ -e $process ]]; do
    threads=("$process"/task/*) files=("$process"/fd/*)
    echo "$SECONDS $(awk '$1 == "Size:" { size = $2 }
        $1 == "Anonymous:" { sum += $2; if (size > largest) { largest = size; guest = $2 } }
        END { print sum - guest }' "$process/smaps") ${#threads[@]} ${#files[@]}"
done
