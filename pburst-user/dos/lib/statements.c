#include "statements.h"

#include "account.h"
#include "dos.h"
#include "drives.h"
#include "environment.h"
#include "expressions.h"
#include "files.h"
#include "identifiers.h"
#include "mapping.h"
#include "programs.h"
#include "script.h"
#include "search.h"
#include "temporary.h"

#define MOST_PHASERS 9

char exit_command[LINE_ROOM];
int sets_time = 1, runs_default_script = 1, allows_break;

static int write_text(char *rest)
{
    char text[LINE_ROOM];

    *text = 0;
    if (*rest && !take_text(&rest, text))
        return 0;
    if (*rest && !same(rest, ";"))
        return 0;
    show(text, length_of(text));
    say(*rest ? "" : "\n");
    return 1;
}

/* A value that starts with neither a quote nor an identifier is taken as DOS's own SET would. */
static int read_value(char *rest, char *value)
{
    char *after = rest;

    *value = 0;
    if (*rest == '"' || *rest == '<' ||
        (take_identifier(&after, value, LINE_ROOM) && !is_in_name(*after)))
        return take_text(&rest, value) && (!*rest || same(rest, ";"));
    return expand(rest, value);
}

static int set(char *rest, int is_temporary)
{
    char value[LINE_ROOM];
    const char *name;
    int is_read;

    if (!find(rest, '=') || !*(name = split(&rest, "=")))
        return 0;
    /* Batch files put the variable in paths, and the VLM drops all that follows a folder's name of
       over eight letters. */
    cuts_login_name = 1;
    is_read = read_value(rest, value);
    cuts_login_name = 0;
    if (!is_read)
        return 0;
    if (!is_temporary)
        make_lasting(name);
    if (is_temporary && !make_temporary(name))
        complain("too many temporary variables", name);
    else
        set_variable(name, value);
    return 1;
}

static int set_machine(char *rest)
{
    char value[LINE_ROOM];

    take(&rest, "NAME");
    take(&rest, "=");
    if (!read_value(rest, value) || !*value)
        return 0;
    copy(script_machine, value, MACHINE_ROOM);
    return 1;
}

static int set_switch(const char *text, int *is_on)
{
    if (!same(text, "ON") && !same(text, "OFF"))
        return 0;
    *is_on = same(text, "ON");
    return 1;
}

/* DOS takes the new state in DL for its Ctrl-C checks, and in AL for its verifying of writes. */
static int set_switch_of_dos(const char *text, int is_verify)
{
    int is_on;

    if (!set_switch(text, &is_on))
        return 0;
    cpu.dx = is_verify ? 0 : is_on;
    dos(is_verify ? 0x2E00 | is_on : 0x3301);
    return 1;
}

static int shift(char *rest)
{
    int is_back = take(&rest, "-");
    word count = 1;

    take(&rest, "+");
    if (*rest && !parse_number(rest, &count))
        return 0;
    parameter_shift += is_back ? 0 - count : count;
    return 1;
}

static int fire_phasers(char *rest)
{
    char text[LINE_ROOM];
    word count = 1;

    take(&rest, "PHASERS");
    if (*rest && !(take_text(&rest, text) && parse_number(text, &count)))
        return 0;
    if (*rest && !same(rest, "TIMES") && !same(rest, "TIME"))
        return 0;
    show("\7\7\7\7\7\7\7\7\7", count < MOST_PHASERS ? count : MOST_PHASERS);
    return 1;
}

/* The colon may be left out. */
static int change_drive(const char *given)
{
    char name[PATH_ROOM], *rest = name;
    word drive;

    resolve_search(given, name);
    append(name, find(name, ':') ? "" : ":", sizeof name);
    if ((drive = take_drive(&rest)) == DRIVES || *rest)
        return 0;
    if (!select_drive(drive))
        complain("no such drive", given);
    return 1;
}

static void run_command(char *command)
{
    int code;

    search_tools();
    release_break();
    code = run_program(command);
    catch_break();
    if (code == NOT_RUN)
        complain("cannot run", command);
    error_level = code == NOT_RUN ? 255 : code;
}

/* The path may start at a search drive, as in S2:COMMAND.COM, or at *3:. */
static void set_shell(const char *given)
{
    char path[PATH_ROOM];

    resolve_search(given, path);
    /* Without its shell, DOS halts. */
    if (exists(path))
        set_variable("COMSPEC", path);
    else
        complain(file_problem(NO_FILE), path);
}

/* Shows a text, whichever kind of line end it has. Filtered, it loses its control characters. */
static word show_file(const char *path, int is_filtered)
{
    word segment, code = load_file(path, &segment), at, letter, length = 0;
    char text[82];

    if (code)
        return code;
    for (at = 0; (letter = peek(segment, at)) != 0; at++) {
        if (letter == '\n' && (at == 0 || peek(segment, at - 1) != '\r'))
            text[length++] = '\r';
        if (!is_filtered || letter >= ' ' || letter == '\r' || letter == '\n')
            text[length++] = (char)letter;
        else if (letter == '\t')
            text[length++] = ' ';
        if (length >= sizeof text - 2) {
            show(text, length);
            length = 0;
        }
    }
    show(text, length);
    release_file(segment);
    return 0;
}

enum use { INCLUDE, DISPLAY, FDISPLAY };

static void use_file(const char *given, int use)
{
    char path[PATH_ROOM];
    word code;

    resolve_search(given, path);
    do
        code = use == INCLUDE ? run_script(path) : show_file(path, use == FDISPLAY);
    while (code == NO_FILE && shorten_names(path));
    /* As on NetWare, a notice that is not there is no error. */
    if (code && (use == INCLUDE || code != NO_FILE))
        complain(file_problem(code), given);
}

/* Runs the statements in which a percent sign counts anywhere. */
static int run_expanded(char *rest)
{
    int use = DISPLAY;

    if (take(&rest, "MAP"))
        return run_mappings(rest) != MISUSED;
    if (take(&rest, "ATTACH")) {
        error_level = attach_as(rest, script_user.name);
        return 1;
    }
    if (take(&rest, "DRIVE"))
        return change_drive(rest);
    if (take(&rest, "SHIFT"))
        return shift(rest);
    if (take(&rest, "GOTO")) {
        jump(split(&rest, ":"));
        return 1;
    }
    if (take(&rest, "COMSPEC")) {
        take(&rest, "=");
        set_shell(rest);
        return 1;
    }
    if (take(&rest, "#")) {
        if (!*rest)
            return 0;
        run_command(rest);
        return 1;
    }
    if (take(&rest, "INCLUDE"))
        use = INCLUDE;
    else if (take(&rest, "FDISPLAY"))
        use = FDISPLAY;
    else if (!take(&rest, "DISPLAY"))
        return 0;
    if (*rest)
        use_file(rest, use);
    return *rest;
}

static void show_last_login(void)
{
    char time[20];

    *time = 0;
    if (read_property(USER, script_user.name, "MISC_LOGIN_INFO") == 0 && reply[1])
        append_time(time, reply, sizeof time);
    say("Last login: %s\n", *time ? time : "not recorded");
}

/* Runs the statements that are one word. Returns whether this is one. */
static int run_word(char *rest)
{
    if (same(rest, "PAUSE") || same(rest, "WAIT")) {
        say("Press any key to go on.\n");
        read_key();
    } else if (same(rest, "CLS")) {
        clear_screen();
    } else if (same(rest, "LASTLOGINTIME")) {
        show_last_login();
    } else if (same(rest, "NO_DEFAULT")) {
        runs_default_script = 0;
    } else {
        /* LOGIN takes every PC for compatible, and is small enough to stay in memory. */
        return same(rest, "PCCOMPATIBLE") || same(rest, "COMPATIBLE") || same(rest, "NOSWAP") ||
               take(&rest, "SWAP");
    }
    return 1;
}

int run_statement(char *rest)
{
    char expanded[LINE_ROOM], *after = rest;
    int is_temporary = take(&after, "TEMP") || take(&after, "TEMPORARY") || take(&after, "LOCAL");

    if (take(&after, "SET") || take(&after, "DOS SET"))
        return set(after, is_temporary);
    if (take(&rest, "WRITE"))
        return write_text(rest);
    if (take(&rest, "EXIT")) {
        script_has_ended = !*rest || (take_text(&rest, exit_command) && !*rest);
        if (!script_has_ended)
            *exit_command = 0;
        return script_has_ended;
    }
    if (take(&rest, "SET_TIME"))
        return set_switch(rest, &sets_time);
    if (take(&rest, "BREAK")) {
        has_seen_break = 0;
        return set_switch(rest, &allows_break);
    }
    if (take(&rest, "DOS BREAK"))
        return set_switch_of_dos(rest, 0);
    if (take(&rest, "DOS VERIFY"))
        return set_switch_of_dos(rest, 1);
    if (take(&rest, "MACHINE"))
        return set_machine(rest);
    if (take(&rest, "FIRE"))
        return fire_phasers(rest);
    return run_word(rest) || (expand(rest, expanded) && run_expanded(expanded));
}
