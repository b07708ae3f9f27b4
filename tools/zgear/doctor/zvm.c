/* What z/VM is known or said to need. Nobody here has run it, so all advice names its source. */
#include "tools/zgear/doctor/exam.h"

#include "control/trace.h"
#include "dasd/cp/label.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    MEGABYTES_TO_IPL = 512,
    MEGABYTES_TO_INSTALL = 768,
    VOLUMES_TO_INSTALL = 5,
    CYLINDERS_TO_INSTALL = 10016
};

struct zg_zvm_release {
    unsigned number;     /* 73 */
    const char *machine; /* the oldest that it runs on */
};

static const struct zg_zvm_release releases[] = {
    {51, "z900"}, {52, "z900"}, {53, "z900"},  {54, "z900"}, {61, "z10"}, {62, "z10"},
    {63, "z10"},  {64, "z196"}, {71, "zEC12"}, {72, "z13"},  {73, "z14"}, {74, "z15"}};

static const struct zg_evidence manual = {"IBM's CP Planning and Administration for 7.3", true};
static const struct zg_evidence other_manual = {"IBM's figures for 7.2 and 7.3", false};
static const struct zg_evidence hercules_source = {"Hercules' source", true};
static const struct zg_evidence reports = {"reports of Hyperion's users", false};
static const struct zg_evidence inferred = {"inferred", false};
static const struct zg_evidence test_guest = {"seen with a test guest, not with CP", false};
static const struct zg_evidence zgears_own = {"zgear's manual", true};

#define ADVISE(place, severity, id, source, ...)                                                   \
    (zg_exam_find(exam, place, severity, id, __VA_ARGS__)->evidence = (source))

const struct zg_zvm_release *zg_zvm_release_named(const char *name, struct zg_error *error)
{
    unsigned digits = 0, number = 0;

    /* 7.3, 7.3.0, 730, V7R3 and z/VM 7.3 are one release. */
    for (const char *c = name; *c; c++) {
        if (*c >= '0' && *c <= '9' && digits++ < 2)
            number = 10 * number + (unsigned)(*c - '0');
        else if (*c >= '1' && *c <= '9')
            digits = UINT16_MAX;
    }
    for (size_t i = 0; i < ZG_COUNT(releases) && digits <= 3; i++)
        if (releases[i].number == number)
            return &releases[i];
    zg_fail(error, "ZGT058E",
            "'%s' is no release of z/VM that zgear knows; give 5.1 to 5.4, 6.1 to 6.4, or 7.1 to "
            "7.4",
            name);
    return NULL;
}

static struct zg_place place_of(const struct zg_exam *exam, const char *name)
{
    const struct zg_statement *statement = zg_exam_last(exam, name);

    return statement ? statement->place : exam->whole;
}

static void check_declaration(struct zg_exam *exam)
{
    const struct zg_statement *statement = zg_exam_last(exam, "PGMPRDOS");

    if (!statement || strncasecmp(statement->argv[1], "LIC", strlen("LIC")) != 0)
        ADVISE(place_of(exam, "PGMPRDOS"), ZG_FAULT, "ZGT060E", &hercules_source,
               "Hercules stops every CPU when the guest calls itself VM; if your licence lets you "
               "run z/VM here, declare so with PGMPRDOS LICENSED");
}

static void check_storage(struct zg_exam *exam, const struct zg_zvm_release *release)
{
    const struct zg_evidence *source =
        release->number == 72 || release->number == 73 ? &manual : &other_manual;
    const struct zg_statement *statement = zg_exam_last(exam, "MAINSIZE");
    uint64_t megabytes = exam->hercules.has_settings ? exam->hercules.storage_bytes >> 20
                         : statement                 ? strtoull(statement->argv[1], NULL, 10)
                                                     : 0;

    if (megabytes < MEGABYTES_TO_IPL)
        ADVISE(place_of(exam, "MAINSIZE"), source->confirmed ? ZG_FAULT : ZG_WARNING, "ZGT061E",
               source, "with under %d MB, CP ends in wait state 955; give MAINSIZE %d or more",
               MEGABYTES_TO_IPL, MEGABYTES_TO_INSTALL);
    else if (megabytes < MEGABYTES_TO_INSTALL)
        ADVISE(place_of(exam, "MAINSIZE"), ZG_WARNING, "ZGT061W", source,
               "this is enough storage to IPL, but not to install; give MAINSIZE %d or more",
               MEGABYTES_TO_INSTALL);
}

static void check_processor(struct zg_exam *exam, const struct zg_zvm_release *release)
{
    static const unsigned reported[] = {54, 130};
    const struct zg_hercules *hercules = &exam->hercules;
    const struct zg_statement *mode = zg_exam_last(exam, "ARCHLVL");

    if (!mode)
        mode = zg_exam_last(exam, "ARCHMODE");
    if (zg_exam_on_3_13(exam) && release->number >= 64)
        ADVISE(exam->whole, ZG_FAULT, "ZGT062E", &inferred,
               "Hercules 3.13 lacks the instructions of a %s, which this release needs; use SDL "
               "Hyperion, and name it with --hercules",
               release->machine);
    if (hercules->has_settings ? !hercules->z_architecture
                               : !mode || !zg_word_in(mode->argv[1], "z/Arch ESAME"))
        ADVISE(mode ? mode->place : exam->whole, ZG_FAULT, "ZGT063E", &inferred,
               "this release runs only in z/Architecture; give %s z/Arch",
               zg_exam_on_3_13(exam) ? "ARCHMODE" : "ARCHLVL");
    for (size_t i = 0; i < ZG_COUNT(reported); i++)
        if (release->number >= 73 && hercules->z_architecture &&
            !(hercules->facilities[reported[i] / 8] << reported[i] % 8 & 0x80))
            ADVISE(place_of(exam, "ARCHLVL"), ZG_WARNING, "ZGT064W", &reports,
                   "facility %u is off, and those who run 7.3 have it on; add FACILITY ENABLE %03u "
                   "after ARCHLVL, which sets the bit and brings no instruction",
                   reported[i], reported[i]);
    ADVISE(exam->whole, ZG_NOTE, "ZGT065I", &inferred,
           "this release needs a %s or later. CP's list of facilities is not public, so it was not "
           "checked%s",
           release->machine,
           release->number >= 74 ? ", and nobody has reported this release on Hercules" : "");
}

static bool is_console(const struct zg_exam_device *device)
{
    return device->server == ZG_SERVED_BY_HERCULES &&
           zg_word_in(device->statement->argv[1], "3270 SYSG");
}

static void check_console(struct zg_exam *exam)
{
    const struct zg_statement *parameter = zg_exam_last(exam, "LOADPARM");
    const char *name = parameter ? parameter->argv[1] : "";
    const struct zg_exam_device *device;
    bool any = false, named = false;
    char *end;

    if (strncasecmp(name, "CONS", strlen("CONS")) == 0)
        name += strlen("CONS");

    unsigned long number = strtoul(name, &end, 16);
    bool integrated = zg_word_in(name, "SYSG");

    TAILQ_FOREACH(device, &exam->devices, link)
    {
        any |= is_console(device);
        named |= is_console(device) &&
                 zg_word_in(device->statement->argv[1], "SYSG") == integrated &&
                 (integrated || device->target.number == number);
    }
    if (!any)
        ADVISE(exam->whole, ZG_WARNING, "ZGT066W", &reports,
               "there is no console for the loader or the installer; add 0000 SYSG, and 0020 3270");
    else if (parameter && !named && (integrated || (end > name && !*end)))
        ADVISE(parameter->place, ZG_WARNING, "ZGT066W", &reports,
               "LOADPARM names a console that is not defined; name a 3270, or SYSG");
}

/* The type of a 3390's control unit, or 0 for any other device. */
static unsigned control_unit(const struct zg_exam *exam, const struct zg_exam_device *device)
{
    struct zg_disk_identity identity;
    const char *given = zg_exam_operand(device, "cu=");

    if (device->subchannel)
        return zg_subchannel_identify(device->subchannel, &identity) && identity.type == 0x3390
                   ? identity.unit
                   : 0;
    if (device->server != ZG_SERVED_BY_HERCULES || !zg_word_in(device->statement->argv[1], "3390"))
        return 0;
    if (given)
        return (unsigned)strtoul(given, NULL, 16);
    return ZG_SINCE_4_9 >> exam->hercules.row & 1 ? 0x2107 : 0x3990;
}

static void check_control_unit(struct zg_exam *exam, const struct zg_zvm_release *release,
                               const struct zg_exam_device *device)
{
    unsigned unit = control_unit(exam, device);
    bool as_before_4_9 = (ZG_IN_4_7 | ZG_IN_4_8) >> exam->hercules.row & 1 &&
                         (device->adopted || !device->subchannel);

    if (release->number >= 64 && unit == 0x3990 && !as_before_4_9 && !zg_exam_on_3_13(exam))
        ADVISE(device->statement->place, ZG_WARNING, "ZGT067W", &reports,
               "this 3990 does not offer the Prefix command, without which the IPL ends in "
               "HCPERP500I; give cu=2107");
    if (release->number < 60 && unit == 0x2107)
        ADVISE(device->statement->place, ZG_WARNING, "ZGT067W", &reports,
               "z/VM 5.1 and older systems fail on a 2107 control unit; give cu=3990-6");
}

struct volumes {
    unsigned cp;
    unsigned large; /* 3390s that an installation could use */
    bool paging, spooling;
};

/* What cannot be read has been reported, or is no CP volume. */
static void count_volume(struct zg_image *image, struct volumes *volumes)
{
    static struct zg_cp_map map;
    const struct zg_image_info *info = zg_image_info(image);
    struct zg_label label;
    struct zg_pack pack;

    volumes->large += !info->fba && info->cylinders >= CYLINDERS_TO_INSTALL;
    if (!zg_pack_attach(&pack, image, NULL, NULL))
        return;
    if (zg_label_read(&pack, &label, NULL) && label.cp) {
        bool legible = zg_cp_map_read(&pack, &map, NULL);

        volumes->cp++;
        volumes->paging |= !legible;
        volumes->spooling |= !legible;
        for (size_t i = 0; legible && i < map.count; i++) {
            volumes->paging |= map.extent[i].type == ZG_CP_PAGE;
            volumes->spooling |= map.extent[i].type == ZG_CP_SPOL;
        }
    }
    zg_pack_detach(&pack);
}

static void check_disks(struct zg_exam *exam, const struct zg_zvm_release *release)
{
    const struct zg_exam_device *device;
    struct volumes volumes = {0};

    TAILQ_FOREACH(device, &exam->devices, link)
    {
        check_control_unit(exam, release, device);
        if (device->image)
            count_volume(device->image->image, &volumes);
    }
    if (volumes.cp == 0 && release->number >= 70 && volumes.large < VOLUMES_TO_INSTALL)
        ADVISE(exam->whole, ZG_WARNING, "ZGT068W", &inferred,
               "no disk is a CP volume, and only %u could take a new installation; define five "
               "3390-9s, for the common, release, residence, spool and page volumes",
               volumes.large);
    else if (volumes.cp == 0)
        ADVISE(exam->whole, ZG_NOTE, "ZGT068I", &inferred,
               "no disk is a CP volume, so z/VM has yet to be installed");
    else if (!volumes.paging || !volumes.spooling)
        ADVISE(exam->whole, ZG_WARNING, "ZGT068W", &inferred,
               "no CP volume has %s space; define all the volumes of the system",
               volumes.spooling ? "PAGE" : "SPOL");
}

static void check_zgear(struct zg_exam *exam)
{
    const struct zg_statement *statement, *crypto = NULL;
    bool decided = false;

    TAILQ_FOREACH(statement, &exam->statements, link)
    {
        for (int i = 1; i < statement->argc && zg_statement_is(exam, statement, "LDMOD"); i++)
            if (zg_module_named(statement->argv[i]) &&
                zg_word_in(zg_module_named(statement->argv[i]), "zgcrypto"))
                crypto = statement;
        decided |= statement->kind == ZG_STATEMENT_ZGEAR && statement->argc > 1 &&
                   zg_word_in(statement->argv[1], "AP");
    }
    statement = zg_exam_last(exam, "NUMCPU");
    if (!crypto && statement && strtoul(statement->argv[1], NULL, 10) > 1)
        ADVISE(statement->place, ZG_WARNING, "ZGT059W", &test_guest,
               "on several CPUs, Hercules' IPTE can corrupt the guests of a hypervisor that pages; "
               "load zgcrypto, which mends it, and add ZGEAR AP NONE");
    if (crypto && !decided)
        ADVISE(crypto->place, ZG_WARNING, "ZGT069W", &inferred,
               "zgcrypto shows CP an empty AP bus, which no Hercules has shown it before; add "
               "ZGEAR AP NONE until you want an adapter");
    if (exam->hercules.modules_release && !zg_trace_file())
        ADVISE(exam->whole, ZG_NOTE, "ZGT070I", &zgears_own,
               "nothing is traced to a file; for zgear report, add ZGEAR TRACE ON ALL "
               "kind=reject,tolerated,control file=zvm.jsonl");
}

void zg_exam_zvm(struct zg_exam *exam, const struct zg_zvm_release *release)
{
    check_declaration(exam);
    check_processor(exam, release);
    check_storage(exam, release);
    check_console(exam);
    check_disks(exam, release);
    check_zgear(exam);
}
