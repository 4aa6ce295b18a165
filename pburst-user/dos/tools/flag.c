/* FLAG: shows and changes the flags of files on a server. */

#include "dos.h"
#include "drives.h"
#include "flags.h"
#include "ncp.h"
#include "servers.h"

/* Where things are in the reply to a scan of a directory. */
#define ENTRY_FLAGS 8
#define ENTRY_NAME_LENGTH 15
#define ENTRY_NAME 16
/* What a scan looks for: hidden and system entries too, and either files or directories. */
#define FILES 0x06
#define DIRECTORIES 0x16
/* The part of an entry that is to be changed, and the length of the whole. */
#define CHANGES_FLAGS 0x02
#define ENTRY_LENGTH 128

#define READ_ONLY 0x01
#define NAME_WIDTH 12

static const char usage[] =
    "Shows or changes the flags of files on a server.\r\n\r\n"
    "FLAG [path [[+ | -] flag...]] [/SUB]\r\n\r\n"
    "  RO  Read only     S   Shareable       H   Hidden    A    Needs archiving\r\n"
    "  RW  Read, write   NS  Not shareable   SY  System    N    Normal: none\r\n"
    "  SUB Also in every directory below.                  ALL  Every flag\r\n\r\n"
    "T, P, X, I, RA, WA, CI, DI and RI are asked for, but a server may not keep them.\r\n";

struct entry {
    /* The server's note of where a scan has got to. */
    byte position[4];
    byte flags[FLAG_BYTES];
    char name[NAME_WIDTH + 1];
};

static struct flag_change change;
static struct place place;
static char pattern[PATH_ROOM];
static int goes_below, has_found, exit_code = DONE;

static void begin_scan(struct entry *entry)
{
    move_bytes(entry->position, "\377\377\377\377", sizeof entry->position);
}

/* Finds the next entry in a directory. Returns whether there is one. */
static int scan(word directory, word kind, const char *name, struct entry *entry)
{
    begin_subcall(22, 30);
    put_byte(directory);
    put_byte(kind);
    put_bytes(entry->position, sizeof entry->position);
    put_text(name);
    if (send_call())
        return 0;
    move_bytes(entry->position, reply, sizeof entry->position);
    move_bytes(entry->flags, reply + ENTRY_FLAGS, FLAG_BYTES);
    reply[ENTRY_NAME + reply[ENTRY_NAME_LENGTH]] = 0;
    copy(entry->name, (char *)reply + ENTRY_NAME, sizeof entry->name);
    return 1;
}

/* Returns a completion code. */
static word set_flags(word directory, const struct entry *entry, const byte *flags)
{
    word at;

    begin_subcall(22, 37);
    put_byte(directory);
    put_byte(FILES);
    put_bytes(entry->position, sizeof entry->position);
    put_byte(CHANGES_FLAGS);
    /* The rest of that mask, and the entry's directory. */
    put_bytes("\0\0\0\0\0\0", 7);
    put_bytes(flags, FLAG_BYTES);
    put_bytes("\0\0\0", 4);
    put_text(entry->name);
    for (at = ENTRY_NAME - sizeof entry->position + length_of(entry->name); at < ENTRY_LENGTH; at++)
        put_byte(0);
    return send_call();
}

/* Leaves the flags that are not the same in both. Returns whether there are any. */
static int differ(const byte *one, const byte *other, byte *difference)
{
    word at;

    for (at = 0; at < FLAG_BYTES; at++)
        difference[at] = one[at] ^ other[at];
    return difference[0] | difference[1] | difference[2];
}

/* Shows the flags that the file has afterwards, since a server may drop some without a word. */
static void flag_file(word directory, const struct entry *found)
{
    byte wanted[FLAG_BYTES], difference[FLAG_BYTES];
    struct entry entry;
    char line[80];
    word code = 0;

    move_bytes(&entry, found, sizeof entry);
    move_bytes(wanted, found->flags, FLAG_BYTES);
    apply_change(&change, wanted);
    if (differ(wanted, entry.flags, difference) &&
        (code = set_flags(directory, found, wanted)) == 0) {
        begin_scan(&entry);
        scan(directory, FILES, found->name, &entry);
    }
    copy(line, found->name, sizeof line);
    while (length_of(line) < NAME_WIDTH)
        append(line, " ", sizeof line);
    append(line, entry.flags[0] & READ_ONLY ? "  [" : "  [ Rw", sizeof line);
    append_flags(line, entry.flags, sizeof line);
    say("  %s ]", line);
    if (differ(wanted, entry.flags, difference)) {
        copy(line, "", sizeof line);
        append_flags(line, difference, sizeof line);
        say(code ? "  Not changed: %s." : "  The server does not keep:%s",
            code ? reason(code) : line);
        exit_code = FAILED;
    }
    say("\n");
}

/* Goes through the directory in `place`. Returns a completion code. */
static word flag_directory(void)
{
    word length = length_of(place.path), directory, code;
    int has_heading = 0;
    struct entry entry;

    if ((code = open_directory(place.path, &directory)) != 0)
        return code;
    for (begin_scan(&entry); scan(directory, FILES, pattern, &entry);) {
        say(has_heading ? "" : "%s\n", place.path);
        has_found = has_heading = 1;
        flag_file(directory, &entry);
    }
    for (begin_scan(&entry); goes_below && scan(directory, DIRECTORIES, "*", &entry);) {
        if (*entry.name == '.')
            continue;
        append(place.path, place.path[length - 1] == ':' ? "" : "\\", PATH_ROOM);
        append(place.path, entry.name, PATH_ROOM);
        code = length_of(place.path) < PATH_ROOM - 1 ? flag_directory() : 0x9C;
        if (code) {
            say("Cannot look into %s: %s.\n", place.path, reason(code));
            exit_code = FAILED;
        }
        place.path[length] = 0;
    }
    close_directory(directory);
    return 0;
}

/* Some names have two words, as Read Only and Delete Inhibit do. */
static int is_second_word(char *rest)
{
    return take(&rest, "ONLY") || take(&rest, "INHIBIT") || take(&rest, "AUDIT") ||
           (take(&rest, "WRITE") && !take(&rest, "AUDIT"));
}

/* Takes the path off the command line, and reads the flags after it. */
static char *parse_arguments(char *rest)
{
    /* As in FLAG /SUB, the path may be left out before an option. */
    char *path = *rest == '/' ? rest + length_of(rest) : split(&rest, " \t");
    int removes = 0;

    while (*rest) {
        char argument[32];

        copy(argument, split(&rest, " \t,/"), sizeof argument);
        if (same(argument, "NON") || is_second_word(rest))
            append(argument, split(&rest, " \t,/"), sizeof argument);
        if (abbreviates(argument, "SUBDIRECTORIES", 2) || same(argument, "SUBDIRECTORY")) {
            goes_below = 1;
        } else if (!same(argument, "C") && !parse_flags(argument, &change, &removes)) {
            say("%s is not understood. FLAG /? lists the flags.\n", argument);
            quit(MISUSED);
        }
    }
    return path;
}

/* Parts a path into `place` and `pattern`. A directory's name stands for all of its files. */
static int parse_path(char *path)
{
    char *name = path, *letter;

    for (letter = path; *letter; letter++)
        if (find(":\\/", *letter))
            name = letter + 1;
    if (!find(name, '*') && !find(name, '?') && (*name == '.' || is_directory(path)))
        name += length_of(name);
    copy(pattern, *name && !same(name, "*.*") ? name : "*", sizeof pattern);
    /* DOS takes no backslash at the end of a directory's name, unless it is the root. */
    if (name - path > 1 && find("\\/", name[-1]) && name[-2] != ':')
        name--;
    *name = 0;
    return parse_place(path, &place);
}

int main(void)
{
    char *path = parse_arguments(command_line(usage));
    word code;

    require_shell();
    if (!parse_path(path))
        return FAILED;
    if (!place.server) {
        say("%s is not on a server.\n", place.path);
        return FAILED;
    }
    if ((code = flag_directory()) != 0)
        say("Cannot look into %s: %s.\n", place.path, reason(code));
    else if (!has_found)
        say("There is no file %s in %s.\n", pattern, place.path);
    return has_found ? exit_code : FAILED;
}
