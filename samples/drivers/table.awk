# Merges lcov files into the file `merged`, and prints a row for each name in `measured`.
# A line counts if any run has a verdict on it, and has run if it did in any.

$1 == "SF" {
    file = substr($0, 4)
    if (!(file in last))
        files[++count] = file
    last[file] += 0
}

$1 == "DA" {
    ran[file, $2] += $3
    if ($2 + 0 > last[file])
        last[file] = $2 + 0
}

END {
    for (each = 1; each <= count; each++) {
        name = file = files[each]
        sub(".*/", "", name)
        print "SF:" file >merged
        for (line = 1; line <= last[file]; line++)
            if ((file, line) in ran) {
                print "DA:" line "," ran[file, line] >merged
                lines[name]++
                reached[name] += ran[file, line] > 0
            }
        print "end_of_record" >merged
    }
    printf "\n%-20s %6s %6s\n", "File", "Lines", "Run"
    count = split(measured, names, " ")
    for (each = 1; each <= count; each++)
        if (lines[name = names[each]])
            printf "%-20s %6d %6d %5.1f%%\n", name, lines[name], reached[name], 100 * reached[name] / lines[name]
    print ""
}
