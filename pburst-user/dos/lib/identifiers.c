#include "identifiers.h"

#include "dos.h"
#include "environment.h"
#include "servers.h"

struct login script_user;
const char *script_parameters[PARAMETERS];
word parameter_shift, error_level;
int cuts_login_name;
char script_user_id[9], script_machine[MACHINE_ROOM];

/* A name comes before any that it starts with. Those from YEAR on need the server's clock. */
static const char names[] =
    "LOGIN_NAME FULL_NAME LAST_NAME USER_ID FILE_SERVER STATION P_STATION NETWORK_ADDRESS "
    "OS_VERSION OS MACHINE SMACHINE SHELL_TYPE SHELL_VERSION DOS_REQUESTER NETWARE_REQUESTER "
    "REQUESTER_VERSION ACCESS_SERVER NEW_MAIL PASSWORD_EXPIRES ERROR_LEVEL YEAR SHORT_YEAR "
    "MONTH_NAME MONTH DAY_OF_WEEK DAY NDAY_OF_WEEK HOUR24 HOUR MINUTE SECOND AM_PM GREETING_TIME ";

enum identifier {
    LOGIN_NAME,
    FULL_NAME,
    LAST_NAME,
    USER_ID,
    SERVER_NAME,
    STATION,
    P_STATION,
    NETWORK_ADDRESS,
    OS_VERSION,
    OS,
    MACHINE,
    SMACHINE,
    SHELL_TYPE,
    SHELL_VERSION,
    DOS_REQUESTER,
    NETWARE_REQUESTER,
    REQUESTER_VERSION,
    ACCESS_SERVER,
    NEW_MAIL,
    PASSWORD_EXPIRES,
    ERROR_LEVEL,
    YEAR,
    SHORT_YEAR,
    MONTH_NAME,
    MONTH,
    DAY_OF_WEEK,
    DAY,
    NDAY_OF_WEEK,
    HOUR24,
    HOUR,
    MINUTE,
    SECOND,
    AM_PM,
    GREETING_TIME
};

const char *script_parameter(word digit)
{
    word index = digit + parameter_shift;

    return index < PARAMETERS && script_parameters[index] ? script_parameters[index] : "";
}

static void append_nth(char *to, const char *list, word index, word room)
{
    for (; *list; list++) {
        if (*list == ' ')
            index--;
        else if (index == 0)
            append_letter(to, *list, room);
    }
}

static void append_of_clock(char *to, word identifier, word room)
{
    word hour;

    begin_call(20);
    send_call();
    hour = reply[3];
    switch (identifier) {
    case YEAR:
        append_number(to, 1900 + reply[0], 4, room);
        break;
    case SHORT_YEAR:
        append_number(to, (word)reply[0] % 100, 2, room);
        break;
    case MONTH_NAME:
        append_nth(to,
                   "January February March April May June July August September October November "
                   "December",
                   reply[1] - 1, room);
        break;
    case MONTH:
        append_number(to, reply[1], 2, room);
        break;
    case DAY_OF_WEEK:
        append_nth(to, "Sunday Monday Tuesday Wednesday Thursday Friday Saturday", reply[6], room);
        break;
    case DAY:
        append_number(to, reply[2], 2, room);
        break;
    case NDAY_OF_WEEK:
        append_number(to, reply[6] + 1, 1, room);
        break;
    case HOUR24:
        append_number(to, hour, 2, room);
        break;
    case HOUR:
        append_number(to, (hour + 11) % 12 + 1, 1, room);
        break;
    case MINUTE:
        append_number(to, reply[4], 2, room);
        break;
    case SECOND:
        append_number(to, reply[5], 2, room);
        break;
    case AM_PM:
        append(to, hour < 12 ? "am" : "pm", room);
        break;
    default:
        append(to, hour < 12 ? "morning" : hour < 17 ? "afternoon" : "evening", room);
    }
}

static void append_version(char *to, word major, word minor, word room)
{
    append(to, "V", room);
    append_number(to, major, 1, room);
    append(to, ".", room);
    append_number(to, minor, 2, room);
}

/* The shell gives its version in BX, and four strings: the system, its version, and the machine's
   long and short names, which NET.CFG may set. */
static void append_of_shell(char *to, word identifier, word room)
{
    char strings[64];
    const char *string = strings;
    word index;

    clear_bytes(strings, sizeof strings);
    cpu.bx = 0;
    cpu.di = offset_of(strings);
    dos(0xEA01);
    if (identifier >= SHELL_TYPE) {
        word major = cpu.bx >> 8;

        /* As a shell, version 1 of the VLM calls itself version 4. */
        major -= identifier >= DOS_REQUESTER && major >= 4 ? 3 : 0;
        append_version(to, major, cpu.bx & 0xFF, room);
        return;
    }
    for (index = identifier == OS ? 0 : identifier - OS + 1; index > 0; index--)
        string += length_of(string) + 1;
    if (identifier == MACHINE && *script_machine)
        append(to, script_machine, room);
    else if (*string)
        append(to, string, room);
    else
        append_nth(to, "MSDOS IBM_PC IBM", identifier - OS, room);
}

/* The last name is the last word of the full name. */
static void append_full_name(char *to, int is_last_only, word room)
{
    char *name = (char *)reply;

    if (read_property(USER, script_user.name, "IDENTIFICATION"))
        return;
    for (name = trim(name); is_last_only && find(name, ' ');)
        name = find(name, ' ') + 1;
    append(to, name, room);
}

static void append_value(char *to, word identifier, word room)
{
    word major;

    switch (identifier) {
    case LOGIN_NAME:
        if (cuts_login_name && room > length_of(to) + SHORT_NAME)
            room = length_of(to) + SHORT_NAME + 1;
        append(to, script_user.name, room);
        break;
    case FULL_NAME:
    case LAST_NAME:
        append_full_name(to, identifier == LAST_NAME, room);
        break;
    case USER_ID:
        append(to, script_user_id, room);
        break;
    case SERVER_NAME:
        append(to, server_name(chosen_server()), room);
        break;
    case STATION:
        append_number(to, connection_number(), 1, room);
        break;
    case P_STATION:
    case NETWORK_ADDRESS:
        get_address(connection_number());
        append_hex(to, identifier == P_STATION ? reply + 4 : reply, identifier == P_STATION ? 6 : 4,
                   room);
        break;
    case OS_VERSION:
        major = dos(0x3000);
        append_version(to, major, cpu.ax >> 8, room);
        break;
    case ACCESS_SERVER:
    case NEW_MAIL:
    case PASSWORD_EXPIRES:
        /* pburst has no dial-in server and no mail, and its passwords never expire. */
        append_nth(to, "FALSE NO 32767", identifier - ACCESS_SERVER, room);
        break;
    case ERROR_LEVEL:
        append_number(to, error_level, 1, room);
        break;
    default:
        if (identifier < YEAR)
            append_of_shell(to, identifier, room);
        else
            append_of_clock(to, identifier, room);
    }
}

int take_identifier(char **rest, char *to, word room)
{
    char name[64];
    word identifier, length;
    const char *end = find(*rest, '>'), *known = names;

    if (**rest == '<' && end && (length = (word)(end - *rest)) < sizeof name) {
        copy(name, *rest + 1, length);
        get_variable(name, to + length_of(to), room - length_of(to));
        *rest += length + 1;
        return 1;
    }
    for (identifier = 0; *known; identifier++) {
        for (length = 0; known[length] != ' ' && known[length] == upper((*rest)[length]);)
            length++;
        if (known[length] == ' ') {
            append_value(to, identifier, room);
            *rest += length;
            return 1;
        }
        known = find(known, ' ') + 1;
    }
    return 0;
}
