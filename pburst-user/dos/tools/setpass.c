/* SETPASS: changes a password. Neither the old nor the new one is sent. */

#include "account.h"
#include "dos.h"
#include "keys.h"
#include "ncp.h"
#include "servers.h"

static const char usage[] = "Changes a password.\r\n\r\nSETPASS [server/][user]\r\n";

/* The old password's, the new one's, and that of the new one again. */
static byte hashes[3][HASH_LENGTH];

static int change(const char *user, const byte *id)
{
    word length, code, at;

    ask_password("Enter the old password: ", id, hashes[0]);
    length = ask_password("Enter the new password: ", id, hashes[1]);
    ask_password("Retype the new password: ", id, hashes[2]);
    for (at = 0; at < HASH_LENGTH; at++)
        if (hashes[1][at] != hashes[2][at]) {
            say("The password is not changed: the two new ones differ.\n");
            return FAILED;
        }
    encipher(hashes[0], hashes[1]);
    if ((code = begin_keyed_call(75, user, hashes[0])) == 0) {
        put_byte((((length < 63 ? length : 63) ^ hashes[0][0] ^ hashes[0][1]) & 0x3F) | 0x40);
        put_bytes(hashes[1], HASH_LENGTH);
        code = send_call();
    }
    if (code) {
        say("The password is not changed: %s.\n", password_problem(code));
        return FAILED;
    }
    say("The password for %s/%s has been changed.\n", server_name(chosen_server()), user);
    say("For Microsoft's clients, it must now be set on the server with pburst passwd.\n");
    return DONE;
}

int main(void)
{
    char *user = command_line(usage);
    struct login login;
    int code;

    require_shell();
    /* NetWare's users give a server's name alone. */
    if (same(user, server_name(chosen_server())))
        *user = 0;
    if (!choose_named(split_server(&user)))
        return FAILED;
    get_login(connection_number(), &login);
    if (!*user)
        user = login.name;
    if (!*user || get_object_id(USER, user, login.id)) {
        say("There is no such user. Log in first, or give a name.\n");
        return FAILED;
    }
    code = change(user, login.id);
    clear_bytes(hashes, sizeof hashes);
    return code;
}
