# shellcheck shell=bash disable=SC2034
summary="CPACF's speed beside stock Hercules' and OpenSSL's; tests/bench/cpacf runs it"
needs=(zgcrypto)
packages=(openssl)
sources=(tests/bare/cpacf-machine/translation.c)
long=yes
limit=900

setup() { param rounds "${ROUNDS:-3}"; }

# Both sides are measured in CPU time, as `openssl speed` does, so that a busy machine matters
# less. Prints each thread's nanoseconds so far.
thread_times() { awk '{ print FILENAME, $1 }' /proc/"$(<hercules.pid)"/task/*/schedstat; }

hook_start() { thread_times >started; }

# hook_stop NAME WHO BYTES. The emulated CPU is the busiest thread.
hook_stop() {
    thread_times | awk -v label="$1 $2" -v bytes="$3" '
        NR == FNR { before[$1] = $2; next }
        $2 - before[$1] > spent { spent = $2 - before[$1] }
        END { print label, int(1000 * bytes / spent) }' started - >>results
}

# hook_openssl NAME ARG...
hook_openssl() {
    openssl speed -mr -seconds 1 -bytes 4096 -evp "${@:2}" 2>/dev/null |
        awk -F: -v name="$1" '$1 == "+F" { print name, "openssl", int($NF / 1e6) }' >>results
}

after() {
    awk '
        !seen[$1]++ { names[count++] = $1 }
        $3 > best[$1, $2] { best[$1, $2] = $3 }
        function ratio(format, a, b) { return b ? sprintf(format, a / b) : "-" }
        function rate(value) { return value ? value : "-" }
        END {
            row = "%-30s %7s %7s %8s %11s %9s\n"
            printf row, "MB/s, best round", "stock", "zgear", "OpenSSL", "of OpenSSL", "to stock"
            for (i = 0; i < count; i++) {
                name = names[i]
                stock = best[name, "stock"]; ours = best[name, "zgear"]; host = best[name, "openssl"]
                gsub(",", " ", name)
                printf row, name, rate(stock), ours, rate(host), ratio("%.0f%%", 100 * ours, host),
                    ratio("%.1fx", ours, stock)
            }
        }' results >table
    check "there are results" test -s results
}
