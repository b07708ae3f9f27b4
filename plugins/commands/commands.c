/* The hooks that see every statement and command: ZGEAR's, and Hercules' own that concern us. */
#include <dlfcn.h> /* first: Hercules 3.13 turns its functions into macros */

#include "plugins/channel/channel.h"

#include "plugins/channel/adopt.h"
#include "plugins/channel/cckd.h"
#include "plugins/commands/commands.h"
#include "plugins/commands/shadow.h"

/*
 * What a hook returns. A failure is never negative: in a configuration file that would end
 * Hyperion, and a bad statement must leave it running.
 */
enum {
#ifdef ZG_HYPERION
    NOT_OURS = HERRINVCMD,
    SUCCEEDED = 0,
#else
    NOT_OURS = 0,
    SUCCEEDED = 1,
#endif
    FAILED = 1
};

typedef int hook(int argc, char *argv[], char *line);

/* Hyperion's own way to find the next hook faults if there is none. */
static hook *previous_system_command;
static hook *previous_config_command;

static const char *(*find_module_with_state)(void);

void zg_command_hooks_chain(const char *(*module_with_state)(void))
{
    find_module_with_state = module_with_state;
    if (system_command != zg_system_command)
        previous_system_command = system_command;
#ifdef ZG_SPINHAWK
    if (config_command != zg_config_command)
        previous_config_command = config_command;
#endif
}

static int pass_on(hook *previous, int argc, char *argv[], char *line)
{
    static _Thread_local bool passing; /* the other hook may chain back to ours */
    Dl_info still_mapped;

    if (!previous || passing || !dladdr((void *)previous, &still_mapped))
        return NOT_OURS;
    passing = true;

    int result = previous(argc, argv, line);

    passing = false;
    return result;
}

static bool is_word(char *text, const char *word)
{
    struct zg_words words;

    return zg_words_from_argv(&words, 1, &text, NULL) && zg_words_accept(&words, word);
}

static int run_zgear(int argc, char *argv[])
{
    struct zg_words words;
    struct zg_error error;
    bool done = zg_words_from_argv(&words, argc, argv, &error) && zg_words_take(&words) &&
                zg_console_run(&words, &error);

    if (!done)
        zg_report(&error);
    explicit_bzero(&words, sizeof words); /* the operands may be a master key */
    return done ? SUCCEEDED : FAILED;
}

/* Refused here, because by the time Hercules asks a device it has overwritten the file. */
static bool refuse_suspension(char *verb)
{
    if (!is_word(verb, "suspend") && !is_word(verb, "resume"))
        return false;

    const char *module = find_module_with_state();

    if (module)
        zg_message("ZGR017E",
                   "%s is refused: Hercules' file cannot hold the state of %s; shut the guest down "
                   "instead",
                   verb, module);
    return module != NULL;
}

/* What a command of Hercules' own means to zgear. NOT_OURS leaves it, or the rest, to Hercules. */
static int note_command(int argc, char *argv[])
{
    struct zg_words words;

    if (refuse_suspension(argv[0]))
        return FAILED;
    if (!zg_words_from_argv(&words, argc, argv, NULL))
        words.count = 0;
    zg_family_before_command(&words);
    words.next = 0;
    zg_adopt_note_command(&words);
    words.next = 0;
    zg_cckd_note_command(&words);
    words.next = 0;
    switch (zg_shadow_command(&words)) {
    case ZG_SHADOW_DONE:
        return SUCCEEDED;
    case ZG_SHADOW_FAILED:
        return FAILED;
    default:
        return NOT_OURS;
    }
}

int zg_system_command(int argc, char *argv[], char *line)
{
    int result = NOT_OURS;

    zg_channel_follow_numbers();
    zg_adopt_catch_up();
    if (argc > 0 && argv[0] && is_word(argv[0], "ZGEAR"))
        return run_zgear(argc, argv);
    if (argc > 0 && argv[0])
        result = note_command(argc, argv);
    return result == NOT_OURS ? pass_on(previous_system_command, argc, argv, line) : result;
}

int zg_config_command(int argc, char *argv[], char *line)
{
    struct zg_words words;

    zg_adopt_catch_up();
    if (argc > 0 && argv[0] && is_word(argv[0], "ZGEAR"))
        return run_zgear(argc, argv);
    if (zg_words_from_argv(&words, argc, argv, NULL))
        zg_cckd_note_command(&words);
    return pass_on(previous_config_command, argc, argv, line);
}
