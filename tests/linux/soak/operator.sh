# shellcheck shell=bash
# bash operator.sh CONSOLE: gives the next of these commands each second, round and round.
commands=(
    "EVENT 0122 QUIESCE 51" "AP 2 CEX8A DOMAIN 0" "POOL 1 SIZE 21" "EVENT 0120 STATE-CHANGE" "AP REMOVE 2"
    "EVENT 0122 RESUME 51" "AP 2 CEX6C DOMAIN 0 TEMPORARY" "POOL 1 SIZE 210" "VARY OFFLINE AP 2" "AP REMOVE 2"
    "AP 2 CEX7P DOMAIN 0 TEMPORARY" "EVENT 0120 SUMMARY-CHECK 01" "EVENT 0122 STATE-CHANGE" "AP REMOVE 2"
)
for ((step = 0; ; step++)); do
    sleep 1
    echo "ZGEAR ${commands[step % ${#commands[@]}]}" 1<>"$1" || exit
done
