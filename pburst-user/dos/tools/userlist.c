/* USERLIST: lists who is logged in. */

#include "dos.h"
#include "ncp.h"
#include "servers.h"

static const char usage[] = "Lists who is logged in. Its exit code is 1 if nobody matches.\r\n\r\n"
                            "USERLIST [server/][user] [/A]\r\n\r\n"
                            "  /A  Shows their addresses too.\r\n";

static int matches(const char *name, const char *pattern)
{
    for (; *pattern && *pattern != '*'; name++, pattern++)
        if (!*name || (*pattern != '?' && *pattern != *name))
            return 0;
    return *pattern == '*' || !*name;
}

static void show_user(word number, const struct login *login, int shows_address)
{
    char line[100];

    copy(line, number == connection_number() ? "* " : "  ", sizeof line);
    append_number(line, number, 3, sizeof line);
    append(line, "  ", sizeof line);
    append_time(line, login->since, sizeof line);
    if (shows_address && get_address(number) == 0) {
        append(line, "  ", sizeof line);
        append_address(line, reply, sizeof line);
    }
    say("%s  %s\n", line, login->name);
}

int main(void)
{
    char *rest = command_line(usage), none[1], *user = none;
    word number, last, count = 0;
    int shows_addresses = 0;
    struct login login;

    for (*none = 0; *rest;) {
        char *argument = split(&rest, " \t");

        if (abbreviates(argument, "/ADDRESS", 2)) {
            shows_addresses = 1;
        } else if (*argument != '/') {
            user = argument;
        } else if (!abbreviates(argument, "/CONTINUOUS", 2)) {
            say("%s is not understood. USERLIST /? lists the options.\n", argument);
            return MISUSED;
        }
    }
    require_shell();
    if (!choose_named(split_server(&user)))
        return FAILED;
    get_login(connection_number(), &login);
    if (!*login.name) {
        say("Log in first.\n");
        return FAILED;
    }
    last = last_connection();
    say("Users of server %s:\n", server_name(chosen_server()));
    for (number = 1; number <= last && number != 0; number++) {
        get_login(number, &login);
        if (*login.name && matches(login.name, *user ? user : "*")) {
            show_user(number, &login, shows_addresses);
            count++;
        }
    }
    return count ? DONE : FAILED;
}
