#include "ncp.h"

#include "dos.h"

/* Where the server's description has the highest connection number. */
#define MOST_CONNECTIONS 50

byte reply[MOST_DATA + 4];
static byte request[MOST_DATA + 32];
static word request_length, request_function;
static int has_length;

void begin_call(word function)
{
    request_function = function;
    request_length = 0;
    has_length = 0;
}

void begin_subcall(word function, word subfunction)
{
    begin_call(function);
    has_length = 1;
    put_word(0);
    put_byte(subfunction);
}

void put_byte(word value)
{
    if (request_length < sizeof request)
        request[request_length++] = (byte)value;
}

void put_word(word value)
{
    put_byte(value >> 8);
    put_byte(value);
}

void put_bytes(const void *bytes, word count)
{
    word at;

    for (at = 0; at < count; at++)
        put_byte(((const byte *)bytes)[at]);
}

void put_text(const char *text)
{
    put_byte(length_of(text));
    put_bytes(text, length_of(text));
}

void put_object(word type, const char *name)
{
    put_word(type);
    put_text(name);
}

word send_call(void)
{
    if (has_length) {
        request[0] = (byte)((request_length - 2) >> 8);
        request[1] = (byte)(request_length - 2);
    }
    clear_bytes(reply, sizeof reply);
    cpu.cx = request_length;
    cpu.dx = sizeof reply - 1;
    cpu.si = offset_of(request);
    cpu.di = offset_of(reply);
    return dos(0xF200 | request_function);
}

word word_in_reply(word at)
{
    return reply[at] << 8 | reply[at + 1];
}

const char *reason(word code)
{
    static char other[32];
    byte low = (byte)code;

    switch (code) {
    case 0x01:
        return "it is too large, or the server's disk is full";
    case 0x82:
    case 0x84:
    case 0x8C:
    case 0x93:
    case 0x94:
    case 0xD3:
        return "you have no rights there";
    case 0x98:
        return "there is no such volume";
    case 0x9C:
        return "there is no such directory";
    case 0xD4:
        return "the queue is full";
    case 0xD8:
        return "the password is too short";
    case NO_OBJECT:
        return "the name or the password is wrong";
    case 0xF8:
        return "the server may not save it";
    default:
        copy(other, "the server's code is ", sizeof other);
        append_hex(other, &low, 1, sizeof other);
        return other;
    }
}

word get_object_id(word type, const char *name, byte *id)
{
    word code;

    begin_subcall(23, 53);
    put_object(type, name);
    code = send_call();
    move_bytes(id, reply, 4);
    return code;
}

int scan_objects(word type, const char *pattern, byte *id, char *name)
{
    begin_subcall(23, 55);
    put_bytes(id, 4);
    put_object(type, pattern);
    if (send_call())
        return 0;
    move_bytes(id, reply, 4);
    copy(name, (char *)reply + 6, NAME_ROOM);
    return 1;
}

word read_property(word type, const char *name, const char *property)
{
    begin_subcall(23, 61);
    put_object(type, name);
    put_byte(1);
    put_text(property);
    return send_call();
}

int is_member(const char *user, const char *group)
{
    begin_subcall(23, 67);
    put_object(GROUP, group);
    put_text("GROUP_MEMBERS");
    put_object(USER, user);
    return send_call() == 0;
}

word last_connection(void)
{
    begin_subcall(23, 17);
    send_call();
    return word_in_reply(MOST_CONNECTIONS);
}

static word ask_about_connection(word subfunction, word connection)
{
    begin_subcall(23, subfunction);
    put_byte(connection);
    put_byte(connection >> 8);
    put_word(0);
    return send_call();
}

void get_login(word connection, struct login *login)
{
    if (ask_about_connection(28, connection))
        clear_bytes(reply, sizeof reply);
    move_bytes(login->id, reply, 4);
    copy(login->name, (char *)reply + 6, NAME_ROOM);
    move_bytes(login->since, reply + 54, 5);
}

word get_address(word connection)
{
    return ask_about_connection(26, connection);
}

void append_time(char *to, const byte *time, word room)
{
    static const char before[] = "-- :";
    word at;

    append_number(to, 1900 + time[0], 4, room);
    for (at = 0; at < 4; at++) {
        append_letter(to, before[at], room);
        append_number(to, time[at + 1], 2, room);
    }
}

void append_address(char *to, const byte *address, word room)
{
    append_hex(to, address, 4, room);
    append(to, " ", room);
    append_hex(to, address + 4, 6, room);
}
