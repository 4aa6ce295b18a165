/* The made-up PC's NetWare shell. It is attached to MAIN, and its first network drive is F:. Its
   byte orders are those that the VLM, NETX and Windows 95's client were seen to use. */

#include "pc.h"

#define CONNECTIONS 0x100
#define NAMES 0x200
#define DRIVE_SERVERS 0x400
/* It takes any port's number, as Windows 95's client does. */
#define PORTS 9

static word preferred = 1;
static byte ports[PORTS][63];

/* LPT2 starts out captured, with a time-out of five seconds. */
static void start(void)
{
    memory[TABLES][CONNECTIONS] = 0xFF;
    memory[TABLES][CONNECTIONS + 0x17] = 1;
    strcpy((char *)memory[TABLES] + NAMES, "MAIN");
    memory[TABLES][DRIVE_SERVERS + 5] = 1;
    ports[1][0x04] = ports[1][0x35] = 1;
    ports[1][0x16] = 91;
    ports[1][0x2A] = 0xFF;
}

static void print_port(word number)
{
    const byte *port = ports[number];

    printf("[LPT%u flags %02X tabs %u copies %u form %u ticks %d", number + 1, port[1], port[2],
           port[4], port[5], port[0x16] | port[0x17] << 8);
    printf(port[7] ? " banner %s" : "", port + 7);
    printf(port[0x18] ? " stays open]" : "]");
}

static word call_about_port(const struct registers *call)
{
    word number = call->dx >> 8, action = call->dx & 0xFF;

    if (find_file("NT"))
        return FAILURE;
    if (call->ax == 0xB809)
        return !printf("[name %s]", (char *)near(call->bx));
    if (call->ax == 0xB804 || call->ax == 0xB805)
        return 0;
    if (call->ax == 0xB802)
        memcpy(near(call->bx), ports[number], call->cx);
    else if (call->ax == 0xB803)
        memcpy(ports[number], near(call->bx), call->cx);
    else if (call->ax == 0xB806)
        printf("[queue %u]", call->cx >> 8);
    else if (action != 4)
        printf("[%s LPT%u]", action == 5 ? "end" : "cancel", number + 1);
    else if (is_logged_in(preferred))
        print_port(number);
    else
        return 0xFF;
    return 0;
}

static word map(const byte *request)
{
    word drive = request[4] - 'A';

    sprintf(drives[drive], "%.*s", request[5], request + 6);
    memory[TABLES][DRIVE_SERVERS + drive] = (byte)preferred;
    printf("[%c:=%s]", request[4], drives[drive]);
    return 0;
}

static void print_search_drives(const byte *vector)
{
    word at;

    printf("[search ");
    for (at = 0; at < 16 && vector[at] != 0xFF; at++)
        putchar('A' + vector[at]);
    printf("]");
}

static word call_about_drive(const struct registers *call)
{
    if (call->ax == 0xE900)
        return call->dx == 2 ? 0x8000 : *drives[call->dx] ? 0x0100 | DRIVE_HANDLES | call->dx : 0;
    if (call->ax == 0xE902)
        print_search_drives(near(call->dx));
    if (call->ax == 0xE905)
        printf("[root]");
    return 0;
}

int call_shell(struct registers *call)
{
    static const char description[] = "MSDOS\0V5.00\0COMPAQ\0CMPQ";
    static const word tables[] = {DRIVE_SERVERS, CONNECTIONS, NAMES};
    word function = call->ax & 0xFF, result = 0;
    const byte *request;

    if (!memory[TABLES][CONNECTIONS])
        start();
    switch (call->ax >> 8) {
    case 0xB8:
    case 0xDF:
        result = call_about_port(call);
        break;
    case 0xDB:
        result = 5;
        break;
    case 0xE0:
        request = near(call->si);
        printf("[file %.*s]", request[4], request + 5);
        break;
    case 0xE2:
        result = map(near(call->si));
        break;
    case 0xE9:
        result = call_about_drive(call);
        break;
    case 0xEA:
        call->bx = 3 << 8 | 26;
        if (function)
            memcpy(near(call->di), description, sizeof description);
        break;
    case 0xEF:
        call->es = TABLES;
        call->si = tables[function - 2];
        break;
    case 0xF0:
        preferred = function == 0 ? call->dx : preferred;
        result = 1;
        break;
    case 0xF2:
        result = call_server(preferred, function, near(call->si), near(call->di));
        break;
    case 0xD7:
    case 0xF1:
        break;
    default:
        return 0;
    }
    call->ax = result;
    return 1;
}
