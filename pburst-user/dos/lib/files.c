#include "files.h"

#include "dos.h"
#include "drives.h"
#include "ncp.h"
#include "servers.h"

#define READ_AND_DENY_WRITE 0x09

static word load_local(const char *path, char *text, word room, word *length)
{
    word handle;

    cpu.dx = offset_of(path);
    dos(0x3D00);
    if (cpu.carry)
        return NO_FILE;
    cpu.bx = handle = cpu.ax;
    cpu.cx = room;
    cpu.dx = offset_of(text);
    dos(0x3F00);
    *length = cpu.carry ? 0 : cpu.ax;
    cpu.bx = handle;
    dos(0x3E00);
    return 0;
}

static word load_remote(const char *path, char *text, word room, word *length)
{
    byte handle[6];
    word code, count;

    begin_call(76);
    put_word(0x06);
    put_byte(READ_AND_DENY_WRITE);
    put_text(path);
    if ((code = send_call()) != 0)
        return code == 0x9C ? NO_FILE : code;
    move_bytes(handle, reply, sizeof handle);
    do {
        begin_call(72);
        put_byte(0);
        put_bytes(handle, sizeof handle);
        put_word(0);
        put_word(*length);
        put_word(room - *length < MOST_DATA ? room - *length : MOST_DATA);
        count = (code = send_call()) != 0 ? 0 : word_in_reply(0);
        move_bytes(text + *length, reply + 2, count);
        *length += count;
    } while (count == MOST_DATA && *length < room);
    begin_call(66);
    put_byte(0);
    put_bytes(handle, sizeof handle);
    send_call();
    return code;
}

word load_file(const char *path, char *text, word room)
{
    word code = NO_FILE, length = 0, chosen = chosen_server();
    struct place place;
    char *end;

    if (parse_place(path, &place))
        code = place.server ? load_remote(place.path, text, room, &length)
                            : load_local(place.path, text, room, &length);
    choose_server(chosen);
    if (code || length == room)
        return code ? code : TOO_LONG;
    text[length] = 0;
    if ((end = find(text, 0x1A)) != 0)
        *end = 0;
    return 0;
}

int exists(const char *path)
{
    cpu.dx = offset_of(path);
    dos(0x4300);
    return !cpu.carry && !(cpu.cx & 0x10);
}

const char *file_problem(word code)
{
    if (code == TOO_LONG)
        return "too long, or nested too deep";
    return code == NO_FILE ? "no such file" : reason(code);
}
