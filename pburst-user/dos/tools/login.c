/* LOGIN: logs out, logs in, and runs the login scripts. */

#include "account.h"
#include "dos.h"
#include "drives.h"
#include "files.h"
#include "identifiers.h"
#include "keys.h"
#include "mapping.h"
#include "script.h"
#include "servers.h"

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
        } else if (same(argument, "/NS")) {
            runs_scripts = 0;
        } else if (*argument != '/' && !name) {
            name = argument;
        } else if (*argument != '/' && count < PARAMETERS) {
            script_parameters[count++] = argument;
        } else if (!abbreviates(argument, "/CLEARSCREEN", 2) && !same(argument, "/NB")) {
            say("%s is not understood. LOGIN /? lists the options.\n", argument);
            quit(MISUSED);
        }
    }
    return name;
}

static word log_in(const char *user)
{
    byte id[4], password_hash[HASH_LENGTH];
    word code = get_object_id(USER, user, id);

    if (same(user, "GUEST"))
        hash(id, id, 0, password_hash);
    else
        ask_password("Enter your password: ", id, password_hash);
    if (code == 0 && (code = begin_keyed_call(24, user, password_hash)) == 0)
        code = send_call();
    clear_bytes(password_hash, sizeof password_hash);
    return code;
}

/* A script need not be there, and one in a closed directory looks as if it might be. */
static void run_usual_script(const char *path, int is_expected)
{
    word code = script_has_ended ? 0 : run_script(path);

    if (code && (is_expected || (code != NO_FILE && code != 0x82 && code != 0x93)))
        say("Cannot run %s: %s.\n", path, file_problem(code));
}

static void run_scripts(void)
{
    char path[PATH_ROOM];

    shows_mappings = shows_mapping_errors = 0;
    copy(path, "*1:=SYS:", sizeof path);
    if (run_mappings(path) == DONE)
        select_drive(first_network_drive());
    shows_mappings = shows_mapping_errors = 1;
    if (own_script) {
        run_usual_script(own_script, 1);
    } else {
        run_usual_script("SYS:PUBLIC\\NET$LOG.DAT", 0);
        copy(path, "SYS:MAIL\\", sizeof path);
        append(path, script_user.name, sizeof path);
        append(path, "\\LOGIN", sizeof path);
        run_usual_script(path, 0);
    }
    search_tools();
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
    word code;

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
    if ((code = log_in(user)) != 0) {
        say("%s/%s: Access denied: %s.\n", server, user, reason(code));
        return FAILED;
    }
    cpu.dx = chosen_server();
    dos(0xF004);
    get_login(connection_number(), &script_user);
    script_parameters[0] = server;
    script_parameters[1] = script_user.name;
    say("You are logged in to %s as %s.\n", server, script_user.name);
    if (runs_scripts)
        run_scripts();
    if (sets_time)
        set_clock();
    if (*exit_command && !type_command(exit_command))
        say("EXIT cannot run %s: it has more than 14 characters.\n", exit_command);
    return DONE;
}
