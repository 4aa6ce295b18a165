#include "ports.h"

#include "dos.h"

#define WHOLE 63
#define SETTABLE 42

static int ask_shell(word ax, word number, word low)
{
    cpu.dx = (number - 1) << 8 | low;
    return dos(ax) == 0;
}

int read_port(word number, struct port *port)
{
    clear_bytes(port, sizeof *port);
    cpu.bx = offset_of(port);
    cpu.cx = WHOLE;
    return ask_shell(0xB802, number, 0);
}

int start_capture(word number, const struct port *port, const byte *queue)
{
    cpu.bx = offset_of(port);
    cpu.cx = SETTABLE;
    if (!ask_shell(0xB803, number, 0))
        return 0;
    cpu.bx = queue[0] | queue[1] << 8;
    cpu.cx = queue[2] | queue[3] << 8;
    return ask_shell(0xB806, number, 0) && ask_shell(0xDF00, number, 4);
}

int end_capture(word number, int cancels)
{
    return ask_shell(0xDF00, number, cancels ? 6 : 5);
}
