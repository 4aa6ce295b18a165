#include "files.h"

#include "dos.h"
#include "drives.h"
#include "ncp.h"
#include "servers.h"

#define READ_AND_DENY_WRITE 0x09
#define END_OF_FILE 0x1A
/* In paragraphs of 16 bytes. */
#define MOST_MEMORY 0xFFF

/* The file that is being loaded. */
static struct {
    word segment, room, length;
} loaded;

/* Adds what has been read. Returns whether there may be more, and room for it. */
static int keep(const byte *data, word count)
{
    word at;

    for (at = 0; at < count && data[at] != END_OF_FILE; at++) {
        if (loaded.length == loaded.room)
            return 0;
        /* A NUL would end the string early, and hide the lines after it. */
        poke(loaded.segment, loaded.length++, data[at] ? data[at] : ' ');
    }
    return at == MOST_DATA;
}

static word load_local(const char *path)
{
    word handle, code;

    cpu.dx = offset_of(path);
    dos(0x3D00);
    if (cpu.carry)
        return NO_FILE;
    handle = cpu.ax;
    do {
        cpu.bx = handle;
        cpu.cx = MOST_DATA;
        cpu.dx = offset_of(reply);
        dos(0x3F00);
        code = cpu.carry ? UNREADABLE : 0;
    } while (!code && keep(reply, cpu.ax));
    cpu.bx = handle;
    dos(0x3E00);
    return code;
}

static word load_remote(const char *path)
{
    byte handle[6];
    word code;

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
        put_word(loaded.length);
        put_word(MOST_DATA);
        code = send_call() ? UNREADABLE : 0;
    } while (!code && keep(reply + 2, word_in_reply(0)));
    begin_call(66);
    put_byte(0);
    put_bytes(handle, sizeof handle);
    send_call();
    return code;
}

/* Takes as much of a segment as DOS has. Returns whether it has any. */
static int allocate(void)
{
    word size = cpu.bx = MOST_MEMORY;

    dos(0x4800);
    if (cpu.carry && (size = cpu.bx) > 0)
        dos(0x4800);
    loaded.segment = cpu.ax;
    loaded.room = size << 4;
    loaded.length = 0;
    return !cpu.carry;
}

word load_file(const char *path, word *segment)
{
    word code = NO_FILE, chosen = chosen_server();
    struct place place;

    if (!allocate())
        return TOO_LONG;
    if (parse_place(path, &place))
        code = place.server ? load_remote(place.path) : load_local(place.path);
    choose_server(chosen);
    if (code || loaded.length == loaded.room) {
        release_file(loaded.segment);
        return code ? code : TOO_LONG;
    }
    poke(*segment = loaded.segment, loaded.length, 0);
    /* The rest goes back to DOS, for the programs that a script runs. */
    cpu.bx = (loaded.length >> 4) + 1;
    dos_on_segment(0x4A00, loaded.segment);
    return 0;
}

void release_file(word segment)
{
    dos_on_segment(0x4900, segment);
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
    if (code == UNREADABLE)
        return "it cannot be read";
    return code == NO_FILE ? "no such file" : reason(code);
}
