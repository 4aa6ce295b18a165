#include "servers.h"

#include "dos.h"
#include "ncp.h"

/* An entry of the shell's table of connections. */
#define ENTRY 32
#define ORDER 1
#define ADDRESS 2
#define ADDRESS_LENGTH 12
#define NUMBER 0x17
#define WIDE_NUMBER 0x1B

static word chosen;

/* Returns the entry's offset, and leaves its segment in cpu.es. */
static word entry_of(word server)
{
    dos(0xEF03);
    return cpu.si + (server - 1) * ENTRY;
}

void require_shell(void)
{
    cpu.bx = 0;
    dos(0xEA00);
    if (cpu.bx == 0) {
        say("No NetWare client is loaded. Run VLM or NETX first.\n");
        quit(FAILED);
    }
    choose_server(dos(0xF002));
}

void choose_server(word server)
{
    cpu.dx = chosen = server;
    dos(0xF000);
}

word chosen_server(void)
{
    return chosen;
}

int is_attached(word server)
{
    word entry = entry_of(server);

    return peek(cpu.es, entry) != 0;
}

const char *server_name(word server)
{
    static char name[NAME_ROOM];
    word at;

    dos(0xEF04);
    for (at = 0; at < NAME_ROOM - 1; at++)
        name[at] = (char)peek(cpu.es, cpu.si + (server - 1) * NAME_ROOM + at);
    return trim(name);
}

word connection_number(void)
{
    word entry = entry_of(chosen);
    word low = peek(cpu.es, entry + NUMBER), wide = peek_word(cpu.es, entry + WIDE_NUMBER);

    /* Not every shell fills in the wide one. */
    return (wide & 0xFF) == low ? wide : low;
}

word server_named(const char *name)
{
    word server;

    for (server = 1; server <= MOST_SERVERS; server++)
        if (is_attached(server) && same(server_name(server), name))
            return server;
    return 0;
}

static int choose_if_attached(const char *name)
{
    word server = *name ? server_named(name) : 0;

    if (server)
        choose_server(server);
    return server || !*name;
}

int choose_named(const char *name)
{
    if (choose_if_attached(name))
        return 1;
    say("You are not attached to server %s.\n", name);
    return 0;
}

/* The shell wants its entries numbered in the order of their addresses. */
static void enter(word server, const byte *address)
{
    word at, other, order = 1, entry;

    for (other = 1; other <= MOST_SERVERS; other++) {
        if (!is_attached(other))
            continue;
        entry = entry_of(other);
        at = 0;
        while (at < ADDRESS_LENGTH - 1 && peek(cpu.es, entry + ADDRESS + at) == address[at])
            at++;
        if (peek(cpu.es, entry + ADDRESS + at) < address[at])
            order++;
        else
            poke(cpu.es, entry + ORDER, peek(cpu.es, entry + ORDER) + 1);
    }
    entry = entry_of(server);
    for (at = 0; at < ADDRESS_LENGTH; at++)
        poke(cpu.es, entry + ADDRESS + at, address[at]);
    poke(cpu.es, entry + ORDER, order);
    poke(cpu.es, entry, 0xFF);
}

int find_server(const char *name)
{
    if (choose_if_attached(name) || !read_property(FILE_SERVER, name, "NET_ADDRESS"))
        return 1;
    say("Server %s is not known. SLIST shows those that are.\n", name);
    return 0;
}

static void set_name(word server, const char *name)
{
    word at;

    dos(0xEF04);
    for (at = 0; at <= length_of(name) && at < NAME_ROOM; at++)
        poke(cpu.es, cpu.si + (server - 1) * NAME_ROOM + at, name[at]);
}

int attach(const char *name)
{
    word at, server = 1;

    if (choose_if_attached(name))
        return 1;
    while (server < MOST_SERVERS && is_attached(server))
        server++;
    if (is_attached(server)) {
        say("The client has no room for another server.\n");
        return 0;
    }
    if (!find_server(name))
        return 0;
    enter(server, reply);
    /* Windows 95's client goes by the name. */
    set_name(server, name);
    cpu.dx = server;
    if (dos(0xF100)) {
        at = entry_of(server);
        poke(cpu.es, at, 0);
        say("Server %s does not answer.\n", name);
        return 0;
    }
    choose_server(server);
    return 1;
}

const char *split_server(char **name)
{
    return find(*name, '/') || find(*name, '\\') ? split(name, "/\\") : "";
}
