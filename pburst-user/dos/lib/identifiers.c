#include "identifiers.h"

#include "dos.h"
#include "environment.h"
#include "servers.h"

struct login script_user;
const char *script_parameters[PARAMETERS];
word error_level;

/* A name comes before any that it starts with. Those from YEAR on need the server's clock. */
static const char names[] =
    "LOGIN_NAME FULL_NAME USER_ID FILE_SERVER STATION P_STATION NETWORK_ADDRESS OS_VERSION OS "
    "MACHINE SMACHINE ERROR_LEVEL YEAR SHORT_YEAR MONTH_NAME MONTH DAY_OF_WEEK DAY NDAY_OF_WEEK "
    "HOUR24 HOUR MINUTE SECOND AM_PM GREETING_TIME";

enum identifier {
    LOGIN_NAME,
    FULL_NAME,
    USER_ID,
    SERVER_NAME,
    STATION,
    P_STATION,
    NETWORK_ADDRESS,
    OS_VERSION,
    OS,
    MACHINE,
    SMACHINE,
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
    GREETING_TIME,
    IDENTIFIERS
};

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

static void append_value(char *to, word identifier, word room)
{
    switch (identifier) {
    case LOGIN_NAME:
        append(to, script_user.name, room);
        break;
    case FULL_NAME:
        if (read_property(USER, script_user.name, "IDENTIFICATION") == 0)
            append(to, (char *)reply, room);
        break;
    case USER_ID:
        append_hex(to, script_user.id, 4, room);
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
        append(to, "V", room);
        append_number(to, dos(0x3000), 1, room);
        append(to, ".", room);
        append_number(to, cpu.ax >> 8, 2, room);
        break;
    case OS:
    case MACHINE:
    case SMACHINE:
        append_nth(to, "MSDOS IBM_PC IBM", identifier - OS, room);
        break;
    case ERROR_LEVEL:
        append_number(to, error_level, 1, room);
        break;
    default:
        append_of_clock(to, identifier, room);
    }
}

int take_identifier(char **rest, char *to, word room)
{
    char name[64];
    word identifier, length;
    const char *end = find(*rest, '>');

    if (**rest == '<' && end && (length = (word)(end - *rest)) < sizeof name) {
        copy(name, *rest + 1, length);
        get_variable(name, to + length_of(to), room - length_of(to));
        *rest += length + 1;
        return 1;
    }
    for (identifier = 0; identifier < IDENTIFIERS; identifier++) {
        *name = 0;
        append_nth(name, names, identifier, sizeof name);
        if (starts_with(*rest, name)) {
            append_value(to, identifier, room);
            *rest += length_of(name);
            return 1;
        }
    }
    return 0;
}
