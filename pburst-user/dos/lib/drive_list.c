#include "drive_list.h"

#include "dos.h"
#include "drives.h"
#include "search.h"

void show_drive(word drive)
{
    if (server_of(drive))
        say("Drive  %c: = %s\n", 'A' + drive, describe_drive(drive));
    else
        say(is_local(drive) ? "Drive  %c: is local.\n" : "Drive  %c: is not mapped.\n",
            'A' + drive);
}

int show_search(word number)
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
