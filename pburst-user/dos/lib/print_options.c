#include "print_options.h"

#include "dos.h"
#include "ports.h"

#define MOST_COPIES 99

/* Those before SERVER take no value. Those from END_CAPTURE to ALL are only for CAPTURE. */
enum meaning {
    FORM_FEED,
    AUTO_ENDCAP,
    NOTIFY_USER,
    KEEP_JOB,
    SHOW,
    DELETE,
    DETAILS,
    HOLD,
    END_CAPTURE,
    END_AND_CANCEL,
    CANCEL,
    ALL,
    SERVER,
    QUEUE,
    PRINTER,
    PRINT_SERVER,
    LOCAL,
    COPIES,
    TIMEOUT,
    TABS,
    FORM,
    BANNER_TEXT,
    NAME,
    CREATE,
    JOB,
    DOMAIN,
    UNKNOWN
};

/* A name may be cut down to its first `least` letters. The first that fits counts. */
static const struct spelling {
    const char *name;
    byte least, meaning;
} spellings[] = {{"FORMFEED", 4, FORM_FEED},
                 {"FF", 2, FORM_FEED},
                 {"AUTOENDCAP", 1, AUTO_ENDCAP},
                 {"NOTIFY", 4, NOTIFY_USER},
                 {"KEEP", 1, KEEP_JOB},
                 {"SHOW", 1, SHOW},
                 {"DELETE", 1, DELETE},
                 {"DETAILS", 1, DETAILS},
                 {"VERBOSE", 1, DETAILS},
                 {"HOLD", 1, HOLD},
                 {"EC", 2, END_CAPTURE},
                 {"ENDCAPTURE", 1, END_CAPTURE},
                 {"ECCA", 3, END_AND_CANCEL},
                 {"CANCEL", 1, CANCEL},
                 {"ALL", 2, ALL},
                 {"SERVER", 1, SERVER},
                 {"QUEUE", 1, QUEUE},
                 {"PRINTER", 1, PRINTER},
                 {"PRINTSERVER", 6, PRINT_SERVER},
                 {"PS", 2, PRINT_SERVER},
                 {"LOCAL", 1, LOCAL},
                 {"LPT", 2, LOCAL},
                 {"COPIES", 1, COPIES},
                 {"TIMEOUT", 2, TIMEOUT},
                 {"TABS", 1, TABS},
                 {"FORM", 1, FORM},
                 {"BANNER", 1, BANNER_TEXT},
                 {"NAME", 3, NAME},
                 {"CREATE", 2, CREATE},
                 {"JOB", 1, JOB},
                 {"DOMAIN", 2, DOMAIN},
                 {"", 0, UNKNOWN}};

/* Having a value tells C=2 from C for CANCEL, and S=NAME from S for SHOW. */
static word meaning_of(const char *name, int has_value, int prints_files)
{
    const struct spelling *it;

    for (it = spellings; it->meaning != UNKNOWN; it++) {
        int is_bare = it->meaning < SERVER;
        int may_be_bare = is_bare || it->meaning == TABS || it->meaning == BANNER_TEXT ||
                          it->meaning == NAME || it->meaning == DOMAIN;

        if (abbreviates(name, it->name, it->least) && (has_value ? !is_bare : may_be_bare) &&
            (prints_files ? it->meaning < END_CAPTURE || it->meaning > ALL : it->meaning != DELETE))
            break;
    }
    return it->meaning;
}

static int set_number(const char *value, word least, word most, word *number)
{
    return parse_number(value, number) && *number >= least && *number <= most;
}

int parse_port(char *text, word *port)
{
    text += starts_with(text, "LPT") ? 3 : 0;
    return set_number(split(&text, ":"), 1, MOST_PORTS, port) && !*text;
}

static int set_flag(struct print_options *options, word flag, int is_on)
{
    options->flags = is_on ? options->flags | flag : options->flags & ~flag;
    return 1;
}

static int set_text(char *to, const char *value, word room)
{
    copy(to, value, room);
    return 1;
}

static int ignore(const char *name, const char *why)
{
    say("%s is ignored: %s.\n", name, why);
    return 1;
}

/* Returns whether the option can be denied, as in NB or /No Banner. */
static int deny(const char *name, struct print_options *options, int *wants_form_feed)
{
    switch (meaning_of(name, 0, 0)) {
    case FORM_FEED:
        *wants_form_feed = 0;
        return set_flag(options, NO_FORM_FEED, 1);
    case AUTO_ENDCAP:
        options->ends_with_program = 0;
        return 1;
    case NOTIFY_USER:
        return set_flag(options, NOTIFY, 0);
    case KEEP_JOB:
        return set_flag(options, KEEP, 0);
    case TABS:
        return set_flag(options, EXPAND_TABS, 0);
    case BANNER_TEXT:
        return set_flag(options, BANNER, 0);
    case HOLD:
        options->holds = 0;
        return 1;
    default:
        return 0;
    }
}

/* Returns whether the value is a right one. */
static int apply(word meaning, char *value, struct print_options *options)
{
    switch (meaning) {
    case FORM_FEED:
        return set_flag(options, NO_FORM_FEED, 0);
    case AUTO_ENDCAP:
        return options->ends_with_program = 1;
    case NOTIFY_USER:
        return set_flag(options, NOTIFY, 1);
    case KEEP_JOB:
        return set_flag(options, KEEP, 1);
    case SHOW:
        return options->shows = 1;
    case DELETE:
        return options->deletes = 1;
    case DETAILS:
        return options->shows_details = 1;
    case END_CAPTURE:
        return options->ends = 1;
    case END_AND_CANCEL:
        return options->ends = options->cancels = 1;
    case CANCEL:
        return options->cancels = 1;
    case ALL:
        return options->takes_all_ports = 1;
    case SERVER:
        return set_text(options->server, value, NAME_ROOM);
    case PRINTER:
        /* NetWare 3 gives a printer a number, and NetWare 4 a name. Ours is its queue's. */
        if (parse_number(value, &options->printer))
            return options->printer <= 4;
        return set_text(options->queue, value, NAME_ROOM);
    case QUEUE:
        return set_text(options->queue, value, NAME_ROOM);
    case LOCAL:
        return parse_port(value, &options->port);
    case COPIES:
        return set_number(value, 1, 65000u, &options->copies);
    case TIMEOUT:
        return set_number(value, 0, 1000, &options->timeout);
    case TABS:
        set_flag(options, EXPAND_TABS, 1);
        return !*value || set_number(value, 1, 18, &options->tab_size);
    case FORM:
        if (parse_number(value, &options->form))
            return options->form <= 255;
        options->form = 0;
        return set_text(options->form_name, value, LABEL_ROOM);
    case BANNER_TEXT:
    case NAME:
        set_flag(options, BANNER, 1);
        return set_text(meaning == NAME ? options->name : options->banner, value, LABEL_ROOM);
    case CREATE:
        return set_text(options->file, value, sizeof options->file);
    case HOLD:
        return options->holds = 1;
    case JOB:
        return ignore("JOB", "print job configurations are not read, so give their options here");
    case PRINT_SERVER:
        return ignore("PRINTSERVER", "a queue is chosen with Q=");
    case DOMAIN:
        return ignore("DOMAIN", "a capture holds for the whole PC");
    default:
        return 0;
    }
}

/* They are passed on, since a queue on a NetWare server would follow them. */
static void name_what_is_not_done(const struct print_options *options, int wants_form_feed)
{
    char names[48];

    copy(names, options->flags & BANNER ? " BANNER" : "", sizeof names);
    append(names, options->flags & EXPAND_TABS ? " TABS" : "", sizeof names);
    append(names, options->form || *options->form_name ? " FORM" : "", sizeof names);
    append(names, wants_form_feed ? " FORMFEED" : "", sizeof names);
    append(names, options->flags & NOTIFY ? " NOTIFY" : "", sizeof names);
    say(*names ? "pburst prints jobs as they come, so these have no effect there:%s\n" : "", names);
}

void parse_print_options(char *rest, struct print_options *options, int prints_files)
{
    struct option option;
    int wants_form_feed = 0;

    clear_bytes(options, sizeof *options);
    options->port = options->copies = options->ends_with_program = 1;
    options->tab_size = 8;
    while (take_option(&rest, &option)) {
        word meaning = meaning_of(option.name, *option.value, prints_files);
        const char *denied = option.name + (starts_with(option.name, "NO") ? 2 : 1);

        wants_form_feed |= meaning == FORM_FEED;
        if (meaning == UNKNOWN && *option.name == 'N' && !*option.value
                ? !deny(denied, options, &wants_form_feed)
                : !apply(meaning, option.value, options))
            refuse_option(&option);
    }
    if (options->holds && !prints_files)
        ignore("HOLD", "a captured job is printed at once");
    if (options->copies > MOST_COPIES) {
        options->copies = MOST_COPIES;
        say("A job has at most %u copies, so that many are asked for.\n", MOST_COPIES);
    }
    name_what_is_not_done(options, wants_form_feed);
}
