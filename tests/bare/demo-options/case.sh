# shellcheck shell=bash disable=SC2034
summary="tools/demo runs a user's script, module and shell, and passes on the verdict"
needs=(zgdasd zgosa zgcrypto)

# demo ARG...: sets $status and $output.
demo() {
    output=$("$ZG_ROOT/tools/demo" --keep "$WORK/logs" "$@" 2>&1) && status=0 || status=$?
}

# refused REGEX ARG...
refused() {
    demo "${@:2}"
    like "$2 is refused: $1" "$status $output" "^2 .*$1"
}

# A module that only greets, with a warning if asked. It is written here because it is kernel code,
# which the linters cannot compile.
build_module() {
    mkdir module && echo "obj-m += greeter.o" >module/Kbuild
    cat >module/greeter.c <<'END'
#include <linux/module.h>
static int complain(const char *text, const struct kernel_param *unused)
{
    pr_warn("greeter: %s", text);
    return 0;
}
module_param_call(complain, complain, NULL, NULL, 0200);
MODULE_LICENSE("Dual MIT/GPL");
END
    logged module.log kernel_make module
}

try_refusals() {
    refused "unknown option" --colour
    refused "from 1 to 8" --cpus 0
    refused "cannot read" --script absent.sh
    refused "not a file" --script .
    refused "not an s390 boot image" --kernel "$CASE_DIR/case.sh"
    refused "goes with --kernel" --modules .
}

try_script() {
    echo "some data" >"my file"
    # As an editor on Windows might save it.
    printf '\xEF\xBB\xBF%s\r\n' 'cat "my file"' >script.sh
    printf '%s\r\n' 'console ZGEAR QUERY CRYPTO' "console attach 0200 FBA $WORK/script.sh" 'lsmod' 'exit 42' >>script.sh
    demo --script script.sh --file "my file" --module module/greeter.ko \
        --statement "ZGEAR AP 9 CEX7A DOMAIN 0"
    is "the script's status comes back" "$status" 42
    like "its file and its output arrive" "$output" $'\nsome data\n'
    like "the statement is obeyed" "$output" "AP 009"
    like "the module is loaded" "$output" $'\ngreeter '
    like "the script cannot attach a file of the user's" "$output" "zgear refuses 'attach 0200.*outside the run's folder"
    like "and has no way out" "$(cat logs/*/hercules.cnf)" 'QDIO net=user restrict'
}

try_warning_and_shell() {
    printf 'echo %s >/sys/module/greeter/parameters/complain\n' expected surprise >script.sh
    demo --script script.sh --module module/greeter.ko --allow expected --shell \
        <<<$'if then\nn=$((6 * 7))\necho "Answer [$n%] #"'
    is "a kernel warning fails a script that succeeded" "$status" 1
    [[ $output == *"greeter: surprise"* && $output != *"script: <4>"*"greeter: expected"* ]] &&
        status=named
    is "the warning is named, and the allowed one is not" "$status" named
    like "the shell survives a syntax error, and answers" "$output" "Answer \[42%] #"
}

run() {
    try_refusals
    build_module
    try_script
    try_warning_and_shell
    demo --script "$ZG_ROOT/samples/ci/retry.sh" --allow dasd
    like "samples/ci/retry.sh passes, and its fault fires" "$status $output" '^0 .*fired 1'
}
