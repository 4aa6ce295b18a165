/* SEND: shows a short message on other stations' screens, or on the server's console. */

#include "dos.h"
#include "ncp.h"
#include "servers.h"

/* The most that every shell fetches, with the sender's name. */
#define LONGEST 55
/* What a name may stand for, besides a USER or a GROUP. */
#define EVERYBODY 0
#define STATION 5
#define ANY_KIND 6

static const char usage[] = "Sends a message to other stations.\r\n\r\n"
                            "SEND \"message\" [TO] [USER | GROUP] [server/]name...\r\n"
                            "SEND \"message\" [TO] [STATION] [server/]number...\r\n"
                            "SEND \"message\" [TO] [server/]EVERYBODY | CONSOLE\r\n\r\n"
                            "With your name and station, a message may have 55 characters.\r\n";

static const char *text;
static char message[LONGEST + 2];

/* Puts the sender's name before the text. Returns whether all of it fits. */
static int compose(void)
{
    struct login login;
    word room;

    get_login(connection_number(), &login);
    copy(message, "From ", sizeof message);
    append(message, login.name, 26);
    append(message, "[", sizeof message);
    append_number(message, connection_number(), 1, sizeof message);
    append(message, "]: ", sizeof message);
    room = LONGEST - length_of(message);
    append(message, text, sizeof message);
    if (length_of(text) > room)
        say("The message is not sent: it may have %u characters.\n", room);
    return length_of(text) <= room;
}

/* Returns the call's completion code, or else the station's. */
static word send_to_connection(word number)
{
    int is_wide = number > 0xFF;
    word code;

    /* The newer call has two bytes for the count and four for each number, low byte first. */
    begin_subcall(21, is_wide ? 10 : 0);
    put_bytes("\1", is_wide ? 2 : 1);
    put_byte(number);
    if (is_wide) {
        put_byte(number >> 8);
        put_word(0);
    }
    put_text(message);
    return (code = send_call()) != 0 ? code : reply[is_wide ? 2 : 1];
}

static const char *problem(word code)
{
    switch (code) {
    case 0xFC:
        return "it has yet to read the last one";
    case 0xFD:
        return "there is no such station";
    case 0xFF:
        return "it takes no messages, or you may send none";
    default:
        return reason(code);
    }
}

static int send_to_station(word number, const char *user)
{
    word code = send_to_connection(number);

    say("Message %ssent to %s/%s (station %u)", code ? "NOT " : "", server_name(chosen_server()),
        *user ? user : "?", number);
    say(code ? ": %s.\n" : ".\n", code ? problem(code) : "");
    return code ? FAILED : DONE;
}

static int send_to_console(void)
{
    word code;

    begin_subcall(21, 9);
    put_text(message);
    code = send_call();
    say("Message %ssent to %s/CONSOLE", code ? "NOT " : "", server_name(chosen_server()));
    say(code ? ": %s.\n" : ".\n", code ? problem(code) : "");
    return code ? FAILED : DONE;
}

/* Sends to each station of a user, of a group's members, or of anybody but ourselves. */
static int send_to_each(word kind, const char *name)
{
    word number, last = last_connection(), count = 0;
    struct login login;
    int code = DONE;

    for (number = 1; number <= last && number != 0; number++) {
        int is_meant;

        get_login(number, &login);
        if (kind == EVERYBODY)
            is_meant = number != connection_number() && (*login.name || get_address(number) == 0);
        else
            is_meant = *login.name &&
                       (kind == USER ? same(login.name, name) : is_member(login.name, name));
        if (is_meant) {
            code |= send_to_station(number, login.name);
            count++;
        }
    }
    if (count == 0)
        say("Message NOT sent to %s/%s: nobody is logged in by that name.\n",
            server_name(chosen_server()), name);
    return count ? code : FAILED;
}

/* `kind` is what the command line has said that the name is. */
static int send_to(word kind, char *name)
{
    struct login login;
    word number;
    byte id[4];

    if (!choose_named(split_server(&name)) || !compose())
        return FAILED;
    if ((kind == STATION || kind == ANY_KIND) && parse_number(name, &number)) {
        get_login(number, &login);
        return send_to_station(number, login.name);
    }
    if (kind != GROUP && kind != STATION && get_object_id(USER, name, id) == 0)
        return send_to_each(USER, name);
    if (kind != USER && kind != STATION && get_object_id(GROUP, name, id) == 0)
        return send_to_each(GROUP, name);
    if (same(name, "EVERYBODY"))
        return send_to_each(EVERYBODY, name);
    if (same(name, "CONSOLE"))
        return send_to_console();
    say("Server %s has no user, group or station %s.\n", server_name(chosen_server()), name);
    return FAILED;
}

int main(void)
{
    char *rest = typed_command_line(usage), *end = *rest == '"' ? find(rest + 1, '"') : 0;
    word kind = ANY_KIND, server;
    int code = DONE;

    if (end) {
        text = rest + 1;
        *end = 0;
        make_upper(rest = end + 1);
        take(&rest, "TO ");
    }
    if (!end || !*skip_spaces(rest)) {
        say("Give a message in quotes, and then who is to get it. SEND /? shows the forms.\n");
        return MISUSED;
    }
    require_shell();
    for (server = chosen_server(); *rest; choose_server(server)) {
        char *name = split(&rest, " \t,");

        if (*rest && (same(name, "USER") || same(name, "GROUP") || same(name, "STATION")))
            kind = *name == 'U' ? USER : *name == 'G' ? GROUP : STATION;
        else if (*name)
            code |= send_to(kind, name);
    }
    return code;
}
