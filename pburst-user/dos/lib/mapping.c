#include "mapping.h"

#include "dos.h"
#include "drives.h"
#include "ncp.h"
#include "search.h"
#include "servers.h"

#define LAST_SEARCH 99

int asks_about_local_drives;
/* Whether each mapping that is made is shown, and each that fails. */
static int shows_mappings = 1, shows_mapping_errors = 1;

static void show_drive(word drive)
{
    if (server_of(drive))
        say("Drive  %c: = %s\n", 'A' + drive, describe_drive(drive));
    else
        say(is_local(drive) ? "Drive  %c: is local.\n" : "Drive  %c: is not mapped.\n",
            'A' + drive);
}

static int show_search(word number)
{
    char entry[PATH_ROOM];
    word drive = search_drive(number);

    if (!get_search(number, entry, sizeof entry))
        return 0;
    if (drive < DRIVES)
        say("SEARCH%u: = %s [%s]\n", number, entry, describe_drive(drive));
    else
        say("SEARCH%u: = %s\n", number, entry);
    return 1;
}

void show_mappings(void)
{
    word at;

    for (at = 0; at < DRIVES; at++)
        if (server_of(at) && !search_number(at))
            show_drive(at);
    for (at = 1; show_search(at); at++)
        continue;
}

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

    if (!asks_about_local_drives || !is_local(drive))
        return 1;
    say("Drive %c: is a local drive. ", 'A' + drive);
    read_line("Map it all the same? (Y/N) ", answer, sizeof answer, 1);
    return same(answer, "Y");
}

static int map_place(word drive, struct place *place, int is_root)
{
    word code;

    if (!place->server)
        return refuse(place->path, "it is not on a server");
    if (drive == DRIVES)
        return refuse(place->path, "no drive letter is free");
    if ((code = verify_place(place)) != 0)
        return refuse(place->path, reason(code));
    if (!may_hide(drive))
        return FAILED;
    if (map_drive(drive, place, is_root))
        return refuse(place->path, "the client refuses. Is LASTDRIVE=Z in CONFIG.SYS?");
    return DONE;
}

static int map_plain(word drive, const char *path, int is_root)
{
    struct place place;

    if (!parse_place(path, &place) || map_place(drive, &place, is_root) != DONE)
        return FAILED;
    if (shows_mappings)
        show_drive(drive);
    return DONE;
}

/* A local directory in that place is moved on, where Novell's MAP would drop it from PATH. */
static int map_search(word number, char *path, int is_root, int inserts)
{
    word old = inserts ? DRIVES : search_drive(number), drive;
    char entry[PATH_ROOM], *rest = path;
    struct place place;

    /* The letter may be given, as in S1:=K:=SYS:PUBLIC. */
    if ((drive = take_drive(&rest)) < DRIVES && take(&rest, "="))
        path = rest;
    else
        drive = old < DRIVES ? old : free_drive(1);
    if (!parse_place(path, &place))
        return FAILED;
    copy(entry, place.server ? "A:." : place.path, sizeof entry);
    if (place.server) {
        if (map_place(drive, &place, is_root) != DONE)
            return FAILED;
        *entry += (char)drive;
    }
    if (!set_search(number, entry, old < DRIVES))
        return FAILED;
    while (shows_mappings && number > 0 && !show_search(number))
        number--;
    return DONE;
}

static int unmap(char *text)
{
    word number = take_search(&text);
    word drive = number ? search_drive(number) : take_drive(&text);
    char entry[2];

    if (*text || (!number && drive == DRIVES))
        return MISUSED;
    if (number ? !get_search(number, entry, sizeof entry) : !server_of(drive)) {
        say(shows_mapping_errors ? "That drive is not mapped.\n" : "");
        return FAILED;
    }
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

/* A word that only a space can end: ROOT is an option, and ROOT:DATA a path. */
static int take_keyword(char **rest, const char *name, word least)
{
    char first[12], *after = first;
    const char *option;

    copy(first, *rest, sizeof first);
    option = split(&after, " \t");
    if (!abbreviates(option, name, least) || !*skip_spaces(*rest + length_of(option)))
        return 0;
    *rest = skip_spaces(*rest + length_of(option));
    return 1;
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
    int is_root = 0, inserts = 0, is_next = 0;
    word number, drive;
    char *rest;

    if (take_keyword(&text, "DISPLAY", 7))
        return set_switch(text, &shows_mappings);
    if (take_keyword(&text, "ERRORS", 5))
        return set_switch(text, &shows_mapping_errors);
    if (take_keyword(&text, "DELETE", 3) || take_keyword(&text, "REMOVE", 3))
        return unmap(text);
    do {
        rest = text;
        is_root |= take_keyword(&text, "ROOT", 1);
        inserts |= take_keyword(&text, "INSERT", 3);
        is_next |= take_keyword(&text, "NEXT", 1);
    } while (rest != text);
    if (is_next)
        return map_plain(free_drive(0), text, is_root);
    if ((number = take_search(&rest)) != 0 && !*rest)
        return show_search(number) ? DONE : FAILED;
    if (number)
        return take(&rest, "=") ? map_search(number, rest, is_root, inserts) : MISUSED;
    if ((drive = take_drive(&rest)) < DRIVES && take(&rest, "="))
        return map_plain(drive, rest, is_root);
    if (drive < DRIVES && !*rest && !is_root) {
        show_drive(drive);
        return server_of(drive) || is_local(drive) ? DONE : FAILED;
    }
    if (inserts || find(text, '=') || find(text, ' ') || *text == '/')
        return MISUSED;
    return map_plain(drive < DRIVES ? drive : current_drive(), text, is_root);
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
