#include "mapping.h"

#include "dos.h"
#include "drive_list.h"
#include "drives.h"
#include "ncp.h"
#include "search.h"
#include "servers.h"

#define LAST_SEARCH 99

/* The words that may come before a mapping. */
#define ROOT 0x01
#define INSERT 0x02
#define NEXT 0x04
#define DELETE 0x08
#define CHANGE 0x10
#define NO_PROMPT 0x20
#define KEEPS_PATH 0x40

int asks_about_local_drives;
/* Those of the mapping that is being made. */
static word options;
/* Whether each mapping that is made is shown, and each that fails. */
static int shows_mappings = 1, shows_mapping_errors = 1;

static int refuse(const char *what, const char *why)
{
    if (shows_mapping_errors)
        say("Cannot map %s: %s.\n", what, why);
    return FAILED;
}

/* The first that is free, or for a search drive the last. DRIVES if there is none. */
static word free_drive(int is_for_search)
{
    word count, drive;

    for (count = 0; count < DRIVES; count++)
        if (is_free(drive = is_for_search ? DRIVES - 1 - count : count))
            return drive;
    return DRIVES;
}

static int may_hide(word drive)
{
    char answer[2];

    if (!asks_about_local_drives || options & NO_PROMPT || !is_local(drive))
        return 1;
    say("Drive %c: is a local drive. ", 'A' + drive);
    read_line("Map it all the same? (Y/N) ", answer, sizeof answer, 1);
    return same(answer, "Y");
}

/* Tries another reading of a path, and keeps it if it is a directory. */
static int try_place(const char *before, const char *path, const char *after, struct place *place)
{
    char whole[PATH_ROOM];

    copy(whole, before, sizeof whole);
    append(whole, path, sizeof whole);
    append(whole, after, sizeof whole);
    return is_directory(whole) && parse_place(whole, place);
}

/* Finds where a path leads. If the first reading is no directory on a server, it may start at the
   drive that is being mapped, be a volume's name with no colon, or have names that DOS would cut.
   Returns 0, having said why, if it cannot be read at all. */
static int locate(word drive, const char *given, struct place *place)
{
    char path[PATH_ROOM], letter[3];

    resolve_search(given, path);
    if (!parse_place(path, place))
        return 0;
    if (place->server && verify_place(place) == 0)
        return 1;
    name_drive(letter, drive);
    if (!find(path, ':') && *path && !starts_with(path, "\\\\")) {
        if (drive < DRIVES && server_of(drive) && try_place(letter, path, "", place))
            return 1;
        if (!find(path, '\\') && !find(path, '/') && try_place("", path, ":", place))
            return 1;
    }
    if (place->server && shorten_names(path))
        try_place("", path, "", place);
    return 1;
}

static int map_place(word drive, struct place *place)
{
    word code;

    if (!place->server)
        return refuse(place->path, "it is not on a server");
    if (drive == DRIVES)
        return refuse(place->path, "no drive letter is free");
    choose_server(place->server);
    if ((code = verify_place(place)) != 0)
        return refuse(place->path, reason(code));
    if (!may_hide(drive))
        return FAILED;
    if (map_drive(drive, place, options & ROOT))
        return refuse(place->path, "the client refuses, so check LASTDRIVE in CONFIG.SYS");
    return DONE;
}

static int map_plain(word drive, const char *path)
{
    struct place place;

    if (!locate(drive, path, &place) || map_place(drive, &place) != DONE)
        return FAILED;
    if (shows_mappings)
        show_drive(drive);
    return DONE;
}

static void name_entry(char *entry, word drive)
{
    name_drive(entry, drive);
    append(entry, ".", 4);
}

static int add_search(word number, const char *entry, int replaces)
{
    if (!set_search(number, entry, replaces))
        return FAILED;
    while (shows_mappings && number > 0 && !show_search(number))
        number--;
    return DONE;
}

/* A local directory in that place is moved on, where Novell's MAP would drop it from PATH. */
static int map_search(word number, char *path)
{
    word old = options & INSERT ? DRIVES : search_drive(number), drive;
    char entry[4], *rest = path;
    struct place place;

    /* The letter may be given, as in S1:=K:=SYS:PUBLIC. */
    if ((drive = take_drive(&rest)) < DRIVES && take(&rest, "="))
        path = rest;
    else
        drive = old < DRIVES ? old : free_drive(1);
    if (options & KEEPS_PATH)
        return map_plain(drive, path);
    if (!locate(drive, path, &place) || (place.server && map_place(drive, &place) != DONE))
        return FAILED;
    name_entry(entry, drive);
    return add_search(number, place.server ? entry : place.path, old < DRIVES);
}

static int refuse_unmapped(void)
{
    say(shows_mapping_errors ? "That drive is not mapped.\n" : "");
    return FAILED;
}

/* Makes a search drive a plain one, or the other way round. */
static int change(word drive)
{
    char entry[4];

    if (drive == DRIVES || !server_of(drive))
        return refuse_unmapped();
    name_entry(entry, drive);
    if (!search_number(drive))
        return add_search(LAST_SEARCH, entry, 0);
    stop_searching(drive);
    if (shows_mappings)
        show_drive(drive);
    return DONE;
}

/* `number` is 0 unless it was named as a search drive. That may be a local directory. */
static int unmap(word number, word drive)
{
    char entry[2];

    if (number ? !get_search(number, entry, sizeof entry) : !server_of(drive))
        return refuse_unmapped();
    if (drive == current_drive()) {
        say(shows_mapping_errors ? "Change to another drive first.\n" : "");
        return FAILED;
    }
    if (drive < DRIVES) {
        stop_searching(drive);
        unmap_drive(drive);
    } else {
        set_search(number, "", 1);
    }
    say(shows_mappings ? "The mapping is deleted.\n" : "");
    return DONE;
}

/* Deletes or changes each drive in a list. A drive's colon may be left out. */
static int run_on_each(char *text)
{
    int worst = DONE;

    while (*text && worst != MISUSED) {
        char name[16], *rest = name;
        word number, drive;

        copy(name, split(&text, " \t,"), sizeof name);
        append(name, find(name, ':') ? "" : ":", sizeof name);
        number = take_search(&rest);
        drive = number ? search_drive(number) : take_drive(&rest);
        if (*rest)
            worst = MISUSED;
        else
            worst |= options & DELETE ? unmap(number, drive) : change(drive);
    }
    return worst;
}

/* Takes a word that more follows: ROOT is an option, and ROOT:DATA or a lone ROOT is a path. */
static int take_keyword(char **rest, const char *name, word least)
{
    char first[12], *after = first;
    const char *keyword;

    copy(first, *rest, sizeof first);
    keyword = split(&after, " \t=");
    after = skip_spaces(*rest + length_of(keyword));
    /* R=SYS: is more likely a slip for R:=SYS: than a root. */
    if (length_of(keyword) > 1)
        take(&after, "=");
    if (!abbreviates(keyword, name, least) || !*after || *after == '=')
        return 0;
    *rest = after;
    return 1;
}

static void take_options(char **rest)
{
    /* PHYSICAL asks for a volume by its own name, and volumes have no other here. */
    static const struct keyword {
        const char *name;
        byte option;
    } keywords[] = {{"ROOT", ROOT},     {"INSERT", INSERT}, {"NEXT", NEXT},
                    {"DELETE", DELETE}, {"REMOVE", DELETE}, {"CHANGE", CHANGE},
                    {"NP", NO_PROMPT},  {"W", KEEPS_PATH},  {"PHYSICAL", 0}};
    word at = 0;

    options = 0;
    while (at < sizeof keywords / sizeof *keywords)
        if (take_keyword(rest, keywords[at].name, 1)) {
            options |= keywords[at].option;
            at = 0;
        } else {
            at++;
        }
}

static int set_switch(const char *text, int *is_on)
{
    if (!same(text, "ON") && !same(text, "OFF"))
        return MISUSED;
    *is_on = same(text, "ON");
    return DONE;
}

static int run_mapping(char *text)
{
    word number, drive;
    char *rest;

    if (take_keyword(&text, "DISPLAY", 4))
        return set_switch(text, &shows_mappings);
    if (take_keyword(&text, "ERRORS", 3))
        return set_switch(text, &shows_mapping_errors);
    take_options(&text);
    rest = text;
    if (options & (DELETE | CHANGE))
        return run_on_each(text);
    if ((take(&rest, "*:") && take(&rest, "=")) || options & NEXT)
        return find(rest, '=') ? MISUSED : map_plain(free_drive(0), rest);
    if ((number = take_search(&rest)) != 0 && !*rest)
        return show_search(number) ? DONE : FAILED;
    if (number)
        return take(&rest, "=") || rest[-1] == ' ' ? map_search(number, rest) : MISUSED;
    /* A space may stand for the equals sign. */
    if ((drive = take_drive(&rest)) < DRIVES && (take(&rest, "=") || rest[-1] == ' '))
        return map_plain(drive, rest);
    if (drive < DRIVES && !*rest && !(options & ROOT)) {
        show_drive(drive);
        return server_of(drive) || is_local(drive) ? DONE : FAILED;
    }
    if (options & INSERT || find(text, '=') || find(text, ' ') || *text == '/')
        return MISUSED;
    return map_plain(drive < DRIVES ? drive : current_drive(), text);
}

int run_mappings(char *text)
{
    word server = chosen_server();
    int worst = DONE, code;

    if (!*skip_spaces(text))
        show_mappings();
    while (*skip_spaces(text)) {
        char *mapping = split(&text, ";");

        if (*mapping && (code = run_mapping(mapping)) > worst)
            worst = code;
        choose_server(server);
    }
    return worst;
}

int map_quietly(const char *text)
{
    int showed = shows_mappings, showed_errors = shows_mapping_errors, code;
    char line[PATH_ROOM];

    copy(line, text, sizeof line);
    shows_mappings = shows_mapping_errors = 0;
    code = run_mappings(line);
    shows_mappings = showed;
    shows_mapping_errors = showed_errors;
    return code;
}

void search_also(word number, const char *path)
{
    char text[PATH_ROOM];
    struct place place;
    word at;

    for (at = 1; get_search(at, text, sizeof text); at++) {
        word drive = search_drive(at);

        if (drive < DRIVES && place_of(drive, &place) && same(place.path, path))
            return;
    }
    copy(text, "INS S", sizeof text);
    append_number(text, number, 1, sizeof text);
    append(text, ":=", sizeof text);
    append(text, path, sizeof text);
    map_quietly(text);
}

void search_tools(void)
{
    search_also(LAST_SEARCH, "SYS:LOGIN");
}
