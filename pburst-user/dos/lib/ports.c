#include "ports.h"

#include "dos.h"

#define WHOLE 63
#define SETTABLE 42

static int ask_shell(word ax, word number, word low)
{
    cpu.dx = (number - 1) << 8 | low;
    return dos(ax) == 0;
}

/* As a shell, the VLM is version 4 and the others are version 3. */
static int is_vlm(void)
{
    cpu.bx = 0;
    dos(0xEA00);
    return cpu.bx >> 8 >= 4;
}

/* Windows 95's client creates the file, but writes to a job that it never finishes. It passes for
   NETX, which does not run on DOS 7. */
int can_capture_to_file(void)
{
    return is_vlm() || dos(0x3000) < 7;
}

int read_port(word number, struct port *port)
{
    clear_bytes(port, sizeof *port);
    /* The VLM refuses a port that it lacks, but Windows 95's client takes any number. */
    if (number > USUAL_PORTS && !is_vlm())
        return 0;
    cpu.bx = offset_of(port);
    cpu.cx = WHOLE;
    return ask_shell(0xB802, number, 0);
}

static int write_port(word number, const struct port *port)
{
    cpu.bx = offset_of(port);
    cpu.cx = SETTABLE;
    return ask_shell(0xB803, number, 0);
}

void set_banner_name(const char *name)
{
    cpu.bx = offset_of(name);
    dos(0xB809);
}

/* The shell must see the call that creates the file, and applies it to its default port. The VLM
   needs it before the capture starts. */
int start_file_capture(word number, const struct port *port, const char *path)
{
    byte request[5 + 255], answer[2];
    word length = length_of(path) & 0xFF, usual;
    int is_done;

    request[0] = (byte)(length + 3);
    request[1] = (byte)((length + 3) >> 8);
    request[2] = 9;
    request[3] = answer[0] = answer[1] = 0;
    request[4] = (byte)length;
    move_bytes(request + 5, path, length);
    dos(0xB804);
    usual = (cpu.dx >> 8) + 1;
    ask_shell(0xB805, number, 0);
    is_done = write_port(number, port);
    cpu.si = offset_of(request);
    cpu.di = offset_of(answer);
    is_done = is_done && dos(0xE000) == 0 && ask_shell(0xDF00, number, 4);
    ask_shell(0xB805, usual, 0);
    return is_done;
}

int start_capture(word number, const struct port *port, const byte *queue)
{
    if (!write_port(number, port))
        return 0;
    cpu.bx = queue[0] | queue[1] << 8;
    cpu.cx = queue[2] | queue[3] << 8;
    return ask_shell(0xB806, number, 0) && ask_shell(0xDF00, number, 4);
}

int end_capture(word number, int cancels)
{
    return ask_shell(0xDF00, number, cancels ? 6 : 5);
}

int end_captures_aloud(word only, int cancels)
{
    word number, last = only ? only : MOST_PORTS;
    struct port port;
    int code = DONE;

    for (number = only ? only : 1; number <= last; number++) {
        int is_there = read_port(number, &port);

        if (!only && number > USUAL_PORTS && !(is_there && port.is_captured))
            continue;
        if (is_there && (!port.is_captured || end_capture(number, cancels))) {
            say("Device LPT%u: set to local mode.\n", number);
        } else {
            say("The capture of LPT%u cannot be ended.\n", number);
            code = FAILED;
        }
    }
    return code;
}
