/* WHOAMI: says who we are on each server. */

#include "dos.h"
#include "ncp.h"
#include "servers.h"

static const char usage[] =
    "Shows who you are. Its exit code is 1 if you are not logged in.\r\n\r\n"
    "WHOAMI [server] [/G]\r\n\r\n"
    "  /G  Lists your groups too.\r\n";

static void show_groups(const char *user)
{
    char group[NAME_ROOM];
    byte id[4];

    move_bytes(id, "\377\377\377\377", sizeof id);
    while (scan_objects(GROUP, "*", id, group))
        if (is_member(user, group))
            say("You are a member of %s.\n", group);
}

/* Returns whether we are logged in. */
static int show_server(int shows_groups)
{
    const char *server = server_name(chosen_server());
    struct login login;
    char time[20];

    get_login(connection_number(), &login);
    if (!*login.name) {
        say("You are attached to server %s, connection %u, but not logged in.\n", server,
            connection_number());
        return 0;
    }
    *time = 0;
    append_time(time, login.since, sizeof time);
    say("You are user %s attached to server %s, connection %u.\n", login.name, server,
        connection_number());
    say("Login time: %s\n", time);
    if (shows_groups)
        show_groups(login.name);
    return 1;
}

int main(void)
{
    char *rest = command_line(usage);
    const char *name = split(&rest, "/");
    int code = FAILED, shows_groups = 0;
    word server;

    while (*rest) {
        const char *option = split(&rest, "/");

        shows_groups = abbreviates(option, "GROUPS", 1) || abbreviates(option, "ALL", 1);
        if (!shows_groups) {
            say("/%s is not understood. WHOAMI /? lists the options.\n", option);
            return MISUSED;
        }
    }
    require_shell();
    if (*name)
        return choose_named(name) && show_server(shows_groups) ? DONE : FAILED;
    for (server = 1; server <= MOST_SERVERS; server++)
        if (is_attached(server)) {
            choose_server(server);
            if (show_server(shows_groups))
                code = DONE;
        }
    return code;
}
