/* LOGOUT: logs out of every server, or of one. */

#include "account.h"
#include "dos.h"
#include "ncp.h"
#include "servers.h"

int main(void)
{
    const char *name =
        command_line("Logs out of one file server, or of all.\r\n\r\nLOGOUT [server]\r\n");
    word server, only;
    struct login login;

    require_shell();
    if (!choose_named(name))
        return FAILED;
    only = *name ? chosen_server() : 0;
    for (server = 1; server <= MOST_SERVERS; server++) {
        if (!is_attached(server) || (only && server != only))
            continue;
        choose_server(server);
        get_login(connection_number(), &login);
        if (*login.name)
            say("%s is logged out of %s.\n", login.name, server_name(server));
    }
    log_out(only);
    return DONE;
}
