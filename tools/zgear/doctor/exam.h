/*
 * An examination of a Hercules configuration, for zgear doctor and zgear report. Each step fills
 * in its part and adds findings:
 *
 *   hercules.c  asks the real Hercules what it is, and later tries the harmless statements on it
 *   reader.c    reads the file as that Hercules would, with symbols.c and numbers.c
 *   machine.c   gives each statement to the modules' own code, which opens images through images.c
 *   zvm.c       holds the result against what a release of z/VM needs
 *
 * The cores keep their tables for the life of the process, so it has one examination.
 */
#ifndef ZG_TOOLS_ZGEAR_DOCTOR_EXAM_H
#define ZG_TOOLS_ZGEAR_DOCTOR_EXAM_H

#include "ccw/channel/subchannel.h"
#include "dasd/image/image.h"
#include "tools/zgear/cli.h"

#include <sys/queue.h>
#include <sys/stat.h>

struct zg_place {
    const char *file;
    unsigned file_number; /* 0 for the configuration itself, then each included file in turn */
    unsigned line;        /* 0 for the file as a whole */
    unsigned order;       /* among the lines of all files */
};

enum zg_severity {
    ZG_FAULT,
    ZG_WARNING,
    ZG_NOTE,
    ZG_SEVERITIES
};

/* What a piece of advice about z/VM rests on. */
struct zg_evidence {
    const char *source;
    bool confirmed;
};

struct zg_finding {
    TAILQ_ENTRY(zg_finding) link;
    struct zg_place place;
    enum zg_severity severity;
    char *id;
    char *text;
    char *fix;                          /* NULL only for a note */
    const struct zg_evidence *evidence; /* advice has it, and names no path or address */
};

enum zg_statement_kind {
    ZG_STATEMENT_HERCULES,
    ZG_STATEMENT_ZGEAR,
    ZG_STATEMENT_DEVICE /* its words are the numbers, the type and the operands */
};

struct zg_statement {
    TAILQ_ENTRY(zg_statement) link;
    struct zg_place place;
    enum zg_statement_kind kind;
    char *text; /* with its symbols resolved */
    int argc;
    char **argv; /* as Hercules splits it */
};

enum zg_server {
    ZG_SERVED_BY_NOBODY,
    ZG_SERVED_BY_ZGEAR,
    ZG_SERVED_BY_HERCULES
};

struct zg_exam_image {
    struct zg_image *image; /* only to be looked at */
    const char *path;
    struct stat status;
    struct zg_image_options options; /* as the statement asks */
    char *shadows;                   /* the absolute form of sf=, or NULL */
};

struct zg_exam_device {
    TAILQ_ENTRY(zg_exam_device) link;
    const struct zg_statement *statement;
    struct zg_target target;
    int argc;
    char **argv; /* the operands, with the symbols for this device's number resolved */

    enum zg_server server;
    char *detail; /* what zgear makes of it, or why it stays with Hercules */
    bool adopted;
    const char *unclaimed_class;      /* "DASD", if ZGEAR ADOPT could have claimed it */
    struct zg_subchannel *subchannel; /* if zgear serves it */
    uint8_t sense[ZG_SENSE_SIZE];
    struct zg_exam_image *image; /* NULL unless it is a disk, and can be read */
};

struct zg_symbol {
    SLIST_ENTRY(zg_symbol) link;
    char *name;
    char *value;
};

enum {
    ZG_FACILITY_BYTES = 32
};

struct zg_hercules {
    const char *program;
    char *version; /* "4.9.0.11581-SDL-g2d2c4054" */
    enum zg_row row;
    char *modules_release; /* NULL unless it loaded one of zgear's modules */

    /* Hyperion tells these, as they stand after the last statement. */
    bool has_settings;
    bool z_architecture;
    uint8_t facilities[ZG_FACILITY_BYTES];
    uint64_t storage_bytes;
};

struct zg_exam {
    struct zg_place whole; /* for a finding about no line in particular */
    struct zg_hercules hercules;
    SLIST_HEAD(, zg_symbol) symbols;
    TAILQ_HEAD(zg_statements, zg_statement) statements;
    TAILQ_HEAD(zg_exam_devices, zg_exam_device) devices;
    TAILQ_HEAD(zg_findings, zg_finding) findings;
    unsigned counts[ZG_SEVERITIES];
};

/* clang-format off */
#define ZG_EXAM_OPTIONS                                                                            \
    {"zvm", "RELEASE", "also check what that release of z/VM needs, such as 7.3"},                 \
    {"hercules", "PROGRAM", "the Hercules that will read it (default: $HERCULES, or hercules)"},   \
    ZG_CLI_JSON_OPTION
/* clang-format on */

/* exam.c. All the steps, on the first operand. NULL if there is no such file or no Hercules. */
struct zg_exam *zg_examine(const struct zg_cli_args *args, bool read_every_track,
                           struct zg_error *error);

/* The text is the cause, then "; " and the fix, as in every message. */
struct zg_finding *zg_exam_find(struct zg_exam *exam, struct zg_place place,
                                enum zg_severity severity, const char *id, const char *format, ...)
    ZG_PRINTF(5, 6);

extern const char *const zg_severity_names[ZG_SEVERITIES];
extern const char *const zg_server_names[];

/* Whether it is Hercules' statement of that name. */
bool zg_statement_is(const struct zg_exam *exam, const struct zg_statement *statement,
                     const char *name);
const struct zg_statement *zg_exam_last(const struct zg_exam *exam, const char *name);

/* Whether `word` is in `list`, whose words stand between blanks, in any letter case. */
bool zg_word_in(const char *word, const char *list);

static inline bool zg_exam_on_3_13(const struct zg_exam *exam)
{
    return exam->hercules.row == ZG_ROW_3_13;
}

/* hercules.c */
bool zg_hercules_identify(struct zg_exam *exam, struct zg_error *error);
void zg_hercules_try(struct zg_exam *exam);
/* "zgdasd" for a word of LDMOD that names one of zgear's modules, and otherwise NULL. */
const char *zg_module_named(const char *word);

/* reader.c */
bool zg_exam_read(struct zg_exam *exam, struct zg_error *error);

/* symbols.c */
void zg_symbol_set(struct zg_exam *exam, const char *name, const char *value);
void zg_symbol_delete(struct zg_exam *exam, const char *name);
char *zg_symbols_resolve(struct zg_exam *exam, struct zg_place place, const char *text);
void zg_symbols_set_device(struct zg_exam *exam, const struct zg_target *target);

/* numbers.c: adds a device for each number of a device statement. */
void zg_exam_add_devices(struct zg_exam *exam, const struct zg_statement *statement);

/* machine.c */
bool zg_exam_rehearse(struct zg_exam *exam, struct zg_error *error);
/* The last operand of a disk that starts with `prefix`, such as "cu=", without it. Or NULL. */
const char *zg_exam_operand(const struct zg_exam_device *device, const char *prefix);

/* images.c. The first opens a device's image for the modules, and refuses what they would. */
struct zg_image *zg_exam_open_image(struct zg_exam *exam, struct zg_exam_device *device,
                                    const char *path, const struct zg_image_options *options,
                                    struct zg_error *error);
/* After the module has closed it. */
void zg_exam_forget_image(struct zg_exam_device *device);
void zg_exam_open_stock_image(struct zg_exam *exam, struct zg_exam_device *device);
bool zg_exam_check_images(struct zg_exam *exam, bool read_every_track, struct zg_error *error);

/* zvm.c */
struct zg_zvm_release;
const struct zg_zvm_release *zg_zvm_release_named(const char *name, struct zg_error *error);
void zg_exam_zvm(struct zg_exam *exam, const struct zg_zvm_release *release);

#endif
