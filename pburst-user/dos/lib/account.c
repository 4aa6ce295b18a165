#include "account.h"

#include "dos.h"
#include "drives.h"
#include "keys.h"
#include "ncp.h"
#include "ports.h"
#include "search.h"
#include "servers.h"

word ask_password(const char *prompt, const byte *id, byte *password_hash)
{
    char password[128];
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

/* Otherwise an unfinished job is lost, and Windows 95's client never captures that port again. */
static void end_captures(word server)
{
    struct port port;
    word number;

    for (number = 1; number <= USUAL_PORTS; number++)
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
    require_shell();
}
