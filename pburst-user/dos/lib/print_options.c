#include "print_options.h"

#include "dos.h"
#include "servers.h"

#define KEEP 0x04
#define NO_FORM_FEED 0x08
#define NOTIFY 0x10
#define EXPAND_TABS 0x40
#define BANNER 0x80

const char *next_option(char **rest, const char **value)
{
    char *name;

    while (**rest && find(" \t/,", **rest))
        ++*rest;
    name = *rest;
    while (is_letter(**rest))
        ++*rest;
    *value = "";
    if (take(rest, "=") || is_digit(**rest)) {
        static char text[NAME_ROOM];
        const char *ends = take(rest, "\"") ? "\"" : " \t/,";
        char *after_name = name;

        copy(text, split(rest, ends), sizeof text);
        while (is_letter(*after_name))
            after_name++;
        *after_name = 0;
        *value = text;
        return name;
    }
    *rest = name;
    return *name ? split(rest, " \t/,") : 0;
}

static int set_number(const char *value, word least, word most, word *number)
{
    return parse_number(value, number) && *number >= least && *number <= most;
}

static int set_flag(struct print_options *options, word flag, int is_on)
{
    options->flags = is_on ? options->flags | flag : options->flags & ~flag;
    return 1;
}

static int apply(const char *name, const char *value, struct print_options *options)
{
    static char server[NAME_ROOM], queue[NAME_ROOM];

    if (abbreviates(name, "QUEUE", 1) || abbreviates(name, "SERVER", 1)) {
        copy(*name == 'Q' ? queue : server, value, NAME_ROOM);
        options->queue = queue;
        options->server = server;
        return *value != 0;
    }
    if (abbreviates(name, "LOCAL", 1) || same(name, "LPT"))
        return set_number(value, 1, 9, &options->port);
    if (abbreviates(name, "PRINTER", 1))
        return set_number(value, 0, 4, &options->printer);
    if (abbreviates(name, "COPIES", 1))
        return set_number(value, 1, 99, &options->copies);
    if (abbreviates(name, "TIMEOUT", 2))
        return set_number(value, 0, 1000, &options->timeout);
    if (abbreviates(name, "TABS", 1))
        return set_number(value, 1, 18, &options->tab_size) && set_flag(options, EXPAND_TABS, 1);
    if (same(name, "NT") || abbreviates(name, "NOTABS", 4))
        return set_flag(options, EXPAND_TABS, 0);
    if (same(name, "FF") || same(name, "FORMFEED") || same(name, "NFF") || same(name, "NOFORMFEED"))
        return set_flag(options, NO_FORM_FEED, *name == 'N');
    if (abbreviates(name, "FORM", 1))
        return set_number(value, 0, 255, &options->form) || *value;
    if (abbreviates(name, "BANNER", 1) || abbreviates(name, "NAME", 3))
        return set_flag(options, BANNER, 1);
    if (same(name, "NB") || abbreviates(name, "NOBANNER", 3))
        return set_flag(options, BANNER, 0);
    if (abbreviates(name, "NOTIFY", 4) || same(name, "NNOTI") || same(name, "NONOTIFY"))
        return set_flag(options, NOTIFY, name[2] == 'T');
    if (abbreviates(name, "KEEP", 1))
        return set_flag(options, KEEP, 1);
    if (abbreviates(name, "AUTOENDCAP", 1) || same(name, "NA") || same(name, "NOAUTOENDCAP"))
        options->ends_with_program = *name == 'A';
    else if (abbreviates(name, "SHOW", 2))
        options->shows = 1;
    else if (abbreviates(name, "DELETE", 1))
        options->deletes = 1;
    else
        return 0;
    return 1;
}

void parse_print_options(char *rest, struct print_options *options)
{
    const char *name, *value;

    clear_bytes(options, sizeof *options);
    options->server = options->queue = "";
    options->port = options->copies = options->ends_with_program = 1;
    options->tab_size = 8;
    while ((name = next_option(&rest, &value)) != 0)
        if (!apply(name, value, options)) {
            say("The option %s%s%s is not understood. /? lists them.\n", name, *value ? "=" : "",
                value);
            quit(MISUSED);
        }
}

word get_queue_name(const byte *id, char *name)
{
    word code;

    begin_subcall(23, 54);
    put_bytes(id, 4);
    code = send_call();
    copy(name, (char *)reply + 6, NAME_ROOM);
    return code;
}

void find_queue(const struct print_options *options, byte *id, char *name)
{
    word code;

    if (!choose_named(options->server))
        quit(FAILED);
    if (*options->queue) {
        code = get_object_id(PRINT_QUEUE, options->queue, id);
    } else {
        begin_subcall(17, 10);
        put_byte(options->printer);
        code = send_call();
        move_bytes(id, reply, 4);
    }
    if (code || get_queue_name(id, name)) {
        say("Server %s has no queue %s for you. Are you logged in?\n", server_name(chosen_server()),
            *options->queue ? options->queue : "by default");
        quit(FAILED);
    }
    /* The shell would meet a refusal only when a program prints. */
    begin_subcall(23, 102);
    put_bytes(id, 4);
    if ((code = send_call()) != 0) {
        say("Cannot use queue %s: %s.\n", name, reason(code));
        quit(FAILED);
    }
}
