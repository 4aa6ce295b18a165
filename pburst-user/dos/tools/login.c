/* LOGIN: logs out, logs in, and runs the login scripts. */

#include "account.h"
#include "dos.h"
#include "identifiers.h"
#include "login_scripts.h"
#include "servers.h"
#include "statements.h"

static const char usage[] = "Logs in to a file server, and runs its login scripts.\r\n\r\n"
                            "LOGIN [/S script] [/NS] [server/][user] [parameter...]\r\n\r\n"
                            "  /S   Runs this script instead.\r\n"
                            "  /NS  Runs no script.\r\n";

static const char *own_script;
static int runs_scripts = 1;

/* Returns the name, if one is given. */
static char *parse_arguments(char *rest)
{
    word count = 2;
    char *name = 0;

    while (*rest) {
        char *argument = split(&rest, " \t");

        if (abbreviates(argument, "/SCRIPT", 2)) {
            own_script = split(&rest, " \t");
        } else if (abbreviates(argument, "/CLEARSCREEN", 2) || same(argument, "/CLS")) {
            clear_screen();
        } else if (same(argument, "/NS")) {
            runs_scripts = 0;
        } else if (*argument != '/' && !name) {
            name = argument;
        } else if (*argument != '/' && count < PARAMETERS) {
            script_parameters[count++] = argument;
        } else if (!same(argument, "/NB") && !same(argument, "/NOSWAP")) {
            say("%s is not understood. LOGIN /? lists the options.\n", argument);
            quit(MISUSED);
        }
    }
    return name;
}

static void set_clock(void)
{
    begin_call(20);
    if (send_call())
        return;
    cpu.cx = 1900 + reply[0];
    cpu.dx = word_in_reply(1);
    dos(0x2B00);
    cpu.cx = word_in_reply(3);
    cpu.dx = reply[5] << 8;
    dos(0x2D00);
}

int main(void)
{
    char typed[2 * NAME_ROOM], server[NAME_ROOM], *user = parse_arguments(command_line(usage));

    require_shell();
    copy(server, user ? split_server(&user) : "", sizeof server);
    if (!user || !*user) {
        read_line("Enter your login name: ", user = typed, sizeof typed, 1);
        if (!*server)
            copy(server, split_server(&user), sizeof server);
    }
    if (!*user)
        return MISUSED;
    /* A slip of the finger should not end the present login. */
    if (!find_server(server))
        return FAILED;
    log_out(0);
    if (!attach(server))
        return FAILED;
    copy(server, server_name(chosen_server()), sizeof server);
    if (!log_in(user)) {
        forget_password();
        return FAILED;
    }
    cpu.dx = chosen_server();
    dos(0xF004);
    get_login(connection_number(), &script_user);
    script_parameters[0] = server;
    script_parameters[1] = script_user.name;
    say("You are logged in to %s as %s.\n", server, script_user.name);
    if (runs_scripts)
        run_login_scripts(own_script);
    forget_password();
    if (sets_time)
        set_clock();
    if (*exit_command && !type_command(exit_command))
        say("EXIT cannot run %s: it has more than 14 characters.\n", exit_command);
    return DONE;
}
