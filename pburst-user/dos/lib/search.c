#include "search.h"

#include "dos.h"
#include "drives.h"
#include "environment.h"

/* The shell's list holds this many drives, and 0xFF after the last. */
#define MOST_SEARCH_DRIVES 16

static char path[VALUE_ROOM];

/* An empty string at the end. */
static char *next_entry(char **rest)
{
    while (**rest == ';')
        ++*rest;
    return split(rest, ";");
}

int get_search(word number, char *entry, word room)
{
    char *rest = path;

    get_variable("PATH", path, sizeof path);
    for (*entry = 0; number > 0; number--)
        copy(entry, next_entry(&rest), room);
    return *entry != 0;
}

word search_drive(word number)
{
    char entry[8], *rest = entry;
    word drive;

    get_search(number, entry, sizeof entry);
    drive = take_drive(&rest);
    return drive < DRIVES && same(rest, ".") && server_of(drive) ? drive : DRIVES;
}

word search_number(word drive)
{
    char entry[2];
    word number;

    for (number = 1; get_search(number, entry, sizeof entry); number++)
        if (search_drive(number) == drive)
            return number;
    return 0;
}

void tell_shell_of_search_drives(void)
{
    byte list[MOST_SEARCH_DRIVES + 1];
    word number, count = 0;
    char entry[2];

    /* As with Novell's MAP, the local directories in PATH are left out. */
    for (number = 1; count < MOST_SEARCH_DRIVES && get_search(number, entry, sizeof entry);
         number++)
        if ((list[count] = (byte)search_drive(number)) < DRIVES)
            count++;
    while (count < sizeof list)
        list[count++] = 0xFF;
    cpu.dx = offset_of(list);
    dos(0xE902);
}

static void add_entry(char *list, const char *entry, word room)
{
    append(list, *list && *entry ? ";" : "", room);
    append(list, entry, room);
}

int set_search(word number, const char *entry, int removes)
{
    char changed[VALUE_ROOM + PATH_ROOM], *rest = path;
    const char *old;
    word at;

    get_variable("PATH", path, sizeof path);
    *changed = 0;
    for (at = 1; *(old = next_entry(&rest)); at++) {
        if (at == number)
            add_entry(changed, entry, sizeof changed);
        if (at != number || !removes)
            add_entry(changed, old, sizeof changed);
    }
    if (number >= at)
        add_entry(changed, entry, sizeof changed);
    if (!set_variable("PATH", changed))
        return 0;
    tell_shell_of_search_drives();
    return 1;
}

void stop_searching(word drive)
{
    char entry[3];
    word number = 1;

    while (get_search(number, entry, sizeof entry)) {
        char *rest = entry;

        if (take_drive(&rest) != drive || !set_search(number, "", 1))
            number++;
    }
}

word take_search(char **rest)
{
    char *text = *rest + (starts_with(*rest, "SEARCH") ? 6 : 1);
    word number = 0;

    if (upper(**rest) != 'S')
        return 0;
    for (; is_digit(*text) && number < 100; text++)
        number = number * 10 + *text - '0';
    if (*text != ':' || number == 0)
        return 0;
    *rest = skip_spaces(text + 1);
    return number;
}

void resolve_search(const char *given, char *to)
{
    char *rest = (char *)given;
    word number = take_search(&rest), drive = number ? search_drive(number) : take_drive(&rest);

    *to = 0;
    if (drive < DRIVES) {
        append_letter(to, 'A' + drive, PATH_ROOM);
        append(to, ":", PATH_ROOM);
        append(to, rest, PATH_ROOM);
    } else if (number && get_search(number, to, PATH_ROOM)) {
        append(to, *rest && to[length_of(to) - 1] != '\\' ? "\\" : "", PATH_ROOM);
        append(to, rest, PATH_ROOM);
    } else {
        copy(to, given, PATH_ROOM);
    }
}
