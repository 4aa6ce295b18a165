#include "account.h"

#include "dos.h"
#include "drives.h"
#include "keys.h"
#include "ncp.h"
#include "ports.h"
#include "search.h"
#include "servers.h"

#define PASSWORD_ROOM 128

static char login_password[PASSWORD_ROOM];

word ask_password(const char *prompt, const byte *id, byte *password_hash)
{
    char password[PASSWORD_ROOM];
    word length;

    read_line(prompt, password, sizeof password, 0);
    length = length_of(password);
    hash(id, (byte *)password, length, password_hash);
    /* The next program gets this memory as it is. */
    clear_bytes(password, sizeof password);
    return length;
}

word begin_keyed_call(word subfunction, const char *user, const byte *password_hash)
{
    byte response[8];
    word code;

    begin_subcall(23, 23);
    code = send_call();
    respond(password_hash, reply, response);
    begin_subcall(23, subfunction);
    put_bytes(response, sizeof response);
    put_object(USER, user);
    return code;
}

const char *password_problem(word code)
{
    /* A wrong password is 0xFF on NetWare, and 0xDE on older versions of pburst. */
    return reason(code == 0xFF || code == 0xDE ? NO_OBJECT : code);
}

static word try_password(const char *user, const char *password)
{
    byte id[4], password_hash[HASH_LENGTH];
    word code = get_object_id(USER, user, id);

    hash(id, (const byte *)password, length_of(password), password_hash);
    if (code == 0 && (code = begin_keyed_call(24, user, password_hash)) == 0)
        code = send_call();
    clear_bytes(password_hash, sizeof password_hash);
    return code;
}

static int is_let_in(const char *user, word code)
{
    if (code)
        say("%s/%s: Access denied: %s.\n", server_name(chosen_server()), user,
            password_problem(code));
    return code == 0;
}

int log_in(const char *user)
{
    if (!same(user, "GUEST"))
        read_line("Enter your password: ", login_password, sizeof login_password, 0);
    return is_let_in(user, try_password(user, login_password));
}

void forget_password(void)
{
    clear_bytes(login_password, sizeof login_password);
}

static int log_in_again(const char *user, const char *given)
{
    char typed[PASSWORD_ROOM];
    word code = try_password(user, *given || same(user, "GUEST") ? given : login_password);

    if (code && !*given) {
        say("Enter the password for %s/%s", server_name(chosen_server()), user);
        read_line(": ", typed, sizeof typed, 0);
        code = try_password(user, typed);
        clear_bytes(typed, sizeof typed);
    }
    return is_let_in(user, code);
}

int attach_as(char *text, const char *usual_user)
{
    char typed[2 * NAME_ROOM], *names;
    const char *server, *user;
    word before = chosen_server();
    struct login login;
    int is_done;

    make_upper(text);
    if (!*(names = split(&text, ";")))
        read_line("Enter the server's name: ", names = typed, sizeof typed, 1);
    server = split(&names, "/\\");
    user = *names ? names : usual_user;
    if ((is_done = attach(server)) != 0) {
        get_login(connection_number(), &login);
        /* A second login would take away the drives of the first. */
        if (!*login.name)
            is_done = log_in_again(user, text);
        else if ((is_done = same(login.name, user)) == 0)
            say("You are already logged in to %s, as %s.\n", server, login.name);
    }
    if (is_done)
        say("You are attached to %s as %s.\n", server_name(chosen_server()), user);
    choose_server(before);
    return is_done ? DONE : FAILED;
}

/* Otherwise an unfinished job is lost, and Windows 95's client never captures that port again. */
static void end_captures(word server)
{
    struct port port;
    word number;

    for (number = 1; number <= MOST_PORTS; number++)
        if (read_port(number, &port) && port.is_captured && (!server || port.server == server))
            end_capture(number, 0);
}

void log_out(word server)
{
    word drive, before = current_drive();
    int was_mapped = server_of(before) != 0;

    end_captures(server);
    for (drive = 0; drive < DRIVES; drive++)
        if (server_of(drive) && (server == 0 || server_of(drive) == server))
            stop_searching(drive);
    cpu.dx = server;
    dos(server ? 0xF102 : 0xD700);
    /* Windows 95's client leaves the current drive on one that has gone. */
    for (drive = 0; was_mapped && !server_of(current_drive()) && drive < DRIVES; drive++)
        if (server_of(drive))
            select_drive(drive);
    tell_shell_of_search_drives();
    require_shell();
}
