#include "environment.h"

#include "dos.h"

/* In a program's prefix, and in the header before a block of memory. */
#define PARENT 0x16
#define ENVIRONMENT 0x2C
#define PARAGRAPHS 3

word shell_environment(void)
{
    word program = own_segment(), depth;

    /* A shell is its own parent. */
    for (depth = 0; depth < 32 && peek_word(program, PARENT) != program; depth++)
        program = peek_word(program, PARENT);
    return peek_word(program, ENVIRONMENT);
}

static word after(word segment, word at)
{
    while (peek(segment, at++))
        continue;
    return at;
}

/* Where the variable is, or else the end of them all. */
static word locate(word segment, const char *name)
{
    word start, at;

    for (start = 0; peek(segment, start); start = after(segment, start)) {
        at = 0;
        while (name[at] && upper(peek(segment, start + at)) == upper(name[at]))
            at++;
        if (!name[at] && peek(segment, start + at) == '=')
            break;
    }
    return start;
}

void get_variable(const char *name, char *value, word room)
{
    word segment = shell_environment(), at = locate(segment, name);

    *value = 0;
    if (peek(segment, at))
        for (at += length_of(name) + 1; peek(segment, at); at++)
            append_letter(value, peek(segment, at), room);
}

int set_variable(const char *name, const char *value)
{
    word segment = shell_environment(), at = locate(segment, name), end = at, next, needed;

    while (peek(segment, end))
        end = after(segment, end);
    next = at == end ? end : after(segment, at);
    needed = end - (next - at) + length_of(name) + length_of(value) + 3;
    if (!segment || (*value && (needed + 15) >> 4 > peek_word(segment - 1, PARAGRAPHS))) {
        say("There is no room for %s. Raise /E: in the SHELL line of CONFIG.SYS.\n", name);
        return 0;
    }
    while (next < end)
        poke(segment, at++, peek(segment, next++));
    if (*value) {
        while (*name)
            poke(segment, at++, upper(*name++));
        poke(segment, at++, '=');
        do
            poke(segment, at++, *value);
        while (*value++);
    }
    poke(segment, at, 0);
    return 1;
}
