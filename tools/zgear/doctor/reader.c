/* Reads a configuration into statements, line by line as Hercules does, quirks and all. */
#include "tools/zgear/doctor/exam.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_DEPTH = 8,
    LONGEST_LINE = 32767,
    LONGEST_LINE_OF_3_13 = 1023,
    MAX_LINES = 1000000,
    MAX_FAULTS = 200, /* beyond these, it is hardly a configuration */
    END_OF_DOS_FILE = 0x1A
};

struct reader {
    struct zg_exam *exam;
    struct {
        FILE *file;
        struct zg_place place;
    } stack[MAX_DEPTH];
    unsigned depth; /* the files that are open */
    unsigned files, lines;
    bool ignores_missing_files;
    bool among_devices;
    char line[LONGEST_LINE + 1];
};

/* Leaves the cause in errno. It does not wait for the writer of a pipe that has none. */
static bool enter(struct reader *reader, const char *path)
{
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    struct stat status;

    if (fd < 0)
        return false;
    if (fstat(fd, &status) != 0 || S_ISDIR(status.st_mode) || fcntl(fd, F_SETFL, 0) != 0) {
        close(fd);
        errno = EISDIR;
        return false;
    }
    reader->stack[reader->depth].file = zg_cli_need(fdopen(fd, "r"));
    reader->stack[reader->depth++].place =
        (struct zg_place){.file = path, .file_number = reader->files++};
    return true;
}

static void leave(struct reader *reader)
{
    fclose(reader->stack[--reader->depth].file);
}

/* False at the end of the file, and at what ends it for Hercules. */
static bool read_line(struct reader *reader, FILE *file, struct zg_place place)
{
    size_t limit = zg_exam_on_3_13(reader->exam) ? LONGEST_LINE_OF_3_13 : LONGEST_LINE;
    size_t length = 0, taken = 0;
    int c, last = '\0';

    while ((c = getc(file)) != EOF && c != END_OF_DOS_FILE && c != '\n') {
        bool counts = c != '\0' && c != '\r' && (length > 0 || !isspace(c));

        if ((counts && length == limit) || ++taken > MAX_LINES) {
            zg_exam_find(reader->exam, place, ZG_FAULT, "ZGT041E",
                         "this Hercules reads no further than a line of over %zu characters; "
                         "shorten it",
                         limit);
            return false;
        }
        if (counts && last == '\r' && length > 0)
            zg_exam_find(reader->exam, place, ZG_FAULT, "ZGT046E",
                         "Hercules does not take a carriage return alone for the end of a line; "
                         "save the file with line feeds");
        last = c;
        if (counts)
            reader->line[length++] = (char)c;
    }
    if (ferror(file))
        zg_exam_find(reader->exam, place, ZG_FAULT, "ZGT041E",
                     "the file cannot be read: %s; restore it", strerror(errno));
    while (length > 0 && isspace((unsigned char)reader->line[length - 1]))
        length--;
    reader->line[length] = '\0';
    return length > 0 || c == '\n';
}

/* A closing quote ends a word, and an opening one is dropped only at the start of a word. */
static char *take_word(char **rest)
{
    char *word = *rest + strspn(*rest, " \t\v\f");
    char *end = word + strcspn(word, " \t\v\f\"'");

    if (*word == '\0' || *word == '#')
        return NULL;
    if (*end == '"' || *end == '\'') {
        word += end == word;
        end = strchrnul(end + 1, *end);
    }
    *rest = end + (*end != '\0');
    *end = '\0';
    return word;
}

/* The words lie behind the array, which ends with NULL. */
static char **split(const char *text, int *count)
{
    size_t size = strlen(text) + 1;
    size_t most = size / 2 + 2;
    char **words = zg_cli_need(malloc(most * sizeof *words + size));
    char *rest = memcpy(words + most, text, size);

    for (*count = 0; (words[*count] = take_word(&rest)) != NULL;)
        ++*count;
    return words;
}

static bool is_ascii(const char *text)
{
    while (*text && isprint((unsigned char)*text))
        text++;
    return *text == '\0';
}

static enum zg_statement_kind kind_of(char *word)
{
    static struct zg_words words;

    if (zg_words_from_argv(&words, 1, &word, NULL) && zg_words_accept(&words, "ZGEAR"))
        return strpbrk(word, "-.,:") ? ZG_STATEMENT_DEVICE : ZG_STATEMENT_ZGEAR;

    size_t digits = strspn(word, "0123456789ABCDEFabcdef");

    return strpbrk(word, "-.,:") || (digits > 0 && digits <= 4 && !word[digits])
               ? ZG_STATEMENT_DEVICE
               : ZG_STATEMENT_HERCULES;
}

static void include(struct reader *reader, const struct zg_statement *statement)
{
    struct zg_exam *exam = reader->exam;
    const char *path = statement->argv[1];

    if (!path)
        zg_exam_find(exam, statement->place, ZG_FAULT, "ZGT042E",
                     "INCLUDE has no operand; name the file");
    else if (reader->depth == MAX_DEPTH)
        zg_exam_find(exam, statement->place, ZG_FAULT, "ZGT042E",
                     "Hercules ends when files are nested more than %d deep; see that %s does not "
                     "include itself",
                     MAX_DEPTH, path);
    else if (!enter(reader, path))
        zg_exam_find(exam, statement->place, reader->ignores_missing_files ? ZG_NOTE : ZG_FAULT,
                     "ZGT042E", "cannot include %s: %s; correct the name", path, strerror(errno));
}

static void define_symbols(struct zg_exam *exam, const struct zg_statement *statement)
{
    static const char *const settings[] = {"LPARNAME", "LPARNUM", "CPUMODEL", "CPUSERIAL",
                                           "MODPATH"};
    char *const *word = statement->argv;

    if (statement->argc < 2)
        return;
    if (zg_statement_is(exam, statement, "DEFSYM") && statement->argc <= 3)
        zg_symbol_set(exam, word[1], word[2] ? word[2] : "");
    if (zg_exam_on_3_13(exam))
        return;
    if (zg_statement_is(exam, statement, "DELSYM"))
        zg_symbol_delete(exam, word[1]);
    for (size_t i = 0; i < ZG_COUNT(settings); i++) {
        if (!zg_statement_is(exam, statement, settings[i]))
            continue;
        zg_symbol_set(exam, settings[i], word[1]);
        for (char *c = SLIST_FIRST(&exam->symbols)->value; *c && i == 0; c++)
            *c = (char)toupper((unsigned char)*c);
    }
}

/* Once 3.13 has seen a device, it takes these for devices too. Its other statements may follow. */
static void check_order(struct reader *reader, const struct zg_statement *statement)
{
    static const char early[] = "CPUSERIAL CPUMODEL CPUVERID MAINSIZE XPNDSIZE CNSLPORT NUMCPU "
                                "MAXCPU NUMVEC ENGINES SYSEPOCH YROFFSET TZOFFSET HERCPRIO CPUPRIO "
                                "DEVPRIO TODPRIO LOGOFILE HERCLOGO ECPSVM SHRDPORT IGNORE";

    if (zg_exam_on_3_13(reader->exam) && reader->among_devices &&
        zg_word_in(statement->argv[0], early))
        zg_exam_find(reader->exam, statement->place, ZG_FAULT, "ZGT045E",
                     "Hercules 3.13 ends when %s follows a device; move it before the first one",
                     statement->argv[0]);
    reader->among_devices |= statement->kind == ZG_STATEMENT_DEVICE;
}

/* zgear overlooks a byte-order mark or a no-break space, but Hercules reads these words first. */
static bool is_legible(struct zg_exam *exam, const struct zg_statement *statement)
{
    const char *first = statement->argv[0];
    bool has_type = statement->kind == ZG_STATEMENT_DEVICE && statement->argc > 1;

    if (statement->kind == ZG_STATEMENT_ZGEAR ||
        (is_ascii(first) && (!has_type || is_ascii(statement->argv[1]))))
        return true;

    size_t mark = strspn(first, "\xEF\xBB\xBF\xFF\xFE");
    bool harmless = statement->kind == ZG_STATEMENT_HERCULES && strchr("#*", first[mark]);

    zg_exam_find(exam, statement->place, harmless ? ZG_WARNING : ZG_FAULT, "ZGT046E",
                 "Hercules does not understand this line, for it %s; save the file as plain ASCII "
                 "or as UTF-8 with no mark, and type the line's first words again",
                 mark > 0 && statement->place.line == 1
                     ? "starts with a byte-order mark"
                     : "has a no-break space or another strange character in its first words");
    return false;
}

static void take_statement(struct reader *reader, struct zg_statement *statement)
{
    struct zg_exam *exam = reader->exam;

    statement->kind = kind_of(statement->argv[0]);
    if (!zg_exam_on_3_13(exam) && statement->argc > 1 &&
        zg_statement_is(exam, statement, "ATTACH")) {
        memmove(statement->argv, statement->argv + 1,
                (size_t)statement->argc-- * sizeof *statement->argv);
        statement->kind = ZG_STATEMENT_DEVICE;
    }
    if (!is_legible(exam, statement)) {
        free(statement->argv);
        free(statement->text);
        free(statement);
        return;
    }
    TAILQ_INSERT_TAIL(&exam->statements, statement, link);
    check_order(reader, statement);
    define_symbols(exam, statement);
    if (statement->kind == ZG_STATEMENT_DEVICE)
        zg_exam_add_devices(exam, statement);
    else if (zg_statement_is(exam, statement, "INCLUDE"))
        include(reader, statement);
    else if (zg_statement_is(exam, statement, "IGNORE") && statement->argc > 1)
        reader->ignores_missing_files |= zg_word_in(statement->argv[1], "INCLUDE_ERRORS");
}

/* Symbols come before comments, so one may turn a line into a comment. */
static void take_line(struct reader *reader, struct zg_place place)
{
    struct zg_statement statement = {.place = place};

    if (strchr("#*", reader->line[0]))
        return;
    zg_symbols_set_device(reader->exam, NULL);
    statement.text = zg_symbols_resolve(reader->exam, place, reader->line);
    statement.argv = split(statement.text, &statement.argc);
    if (statement.argc == 0 || statement.argv[0][0] == '*') {
        free(statement.argv);
        free(statement.text);
        return;
    }
    take_statement(reader,
                   memcpy(zg_cli_need(malloc(sizeof statement)), &statement, sizeof statement));
}

bool zg_exam_read(struct zg_exam *exam, struct zg_error *error)
{
    static struct reader reader;

    reader.exam = exam;
    if (!enter(&reader, exam->whole.file))
        return zg_fail(error, "ZGT040E", "%s: %s; name a Hercules configuration file",
                       exam->whole.file, strerror(errno));
    while (reader.depth > 0) {
        struct zg_place *place = &reader.stack[reader.depth - 1].place;

        place->line++;
        place->order = ++reader.lines;
        if (reader.lines > MAX_LINES || exam->counts[ZG_FAULT] > MAX_FAULTS)
            return zg_fail(error, "ZGT040E",
                           "%s has over %d lines, or over %d that Hercules cannot read; name a "
                           "Hercules configuration file",
                           exam->whole.file, MAX_LINES, MAX_FAULTS);
        if (read_line(&reader, reader.stack[reader.depth - 1].file, *place))
            take_line(&reader, *place);
        else
            leave(&reader);
    }
    if (TAILQ_EMPTY(&exam->devices))
        zg_exam_find(exam, exam->whole, zg_exam_on_3_13(exam) ? ZG_FAULT : ZG_WARNING, "ZGT047E",
                     "it defines no device%s; add one",
                     zg_exam_on_3_13(exam) ? ", without which Hercules 3.13 ends" : "");
    return true;
}
