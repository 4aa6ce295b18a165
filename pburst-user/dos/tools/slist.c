/* SLIST: lists the file servers that ours has heard of. */

#include "dos.h"
#include "ncp.h"
#include "servers.h"

static const char usage[] = "Lists the file servers. Its exit code is 1 if none matches.\r\n\r\n"
                            "SLIST [pattern]\r\n";

static const char *standing_with(const char *name)
{
    word server = server_named(name);

    if (!server)
        return "";
    return server == chosen_server() ? "Default" : "Attached";
}

int main(void)
{
    char *rest = command_line(usage), name[NAME_ROOM], address[24];
    const char *pattern = split(&rest, "/");
    word count = 0;
    byte id[4];

    require_shell();
    move_bytes(id, "\377\377\377\377", sizeof id);
    while (scan_objects(FILE_SERVER, *pattern ? pattern : "*", id, name)) {
        if (read_property(FILE_SERVER, name, "NET_ADDRESS"))
            continue;
        *address = 0;
        append_address(address, reply, sizeof address);
        say(count++ ? "" : "Network  Node          Server\n");
        say("%s  %s  %s\n", address, name, standing_with(name));
    }
    say("File servers found: %u\n", count);
    return count ? DONE : FAILED;
}
