#include "dos.h"

#include <stdarg.h>

#define BIOS 0x40
#define KEYS_HEAD 0x1A
#define KEYS_TAIL 0x1C
#define KEYS 0x1E
#define MOST_KEYS 15
#define END_OF_FILE 0x1A

struct registers cpu;
int has_seen_break;

word dos_on_segment(word ax, word segment)
{
    cpu.ax = ax;
    cpu.es = segment;
    interrupt_21(&cpu);
    return cpu.ax & 0xFF;
}

word dos(word ax)
{
    return dos_on_segment(ax, own_segment());
}

word peek_word(word segment, word offset)
{
    return peek(segment, offset) | peek(segment, offset + 1) << 8;
}

void quit(int code)
{
    dos(0x4C00 | code);
}

void show(const char *text, word length)
{
    /* A write of nothing would cut short a file that the output goes to. */
    if (length == 0)
        return;
    cpu.bx = 1;
    cpu.cx = length;
    cpu.dx = offset_of(text);
    dos(0x4000);
}

void say(const char *format, ...)
{
    char line[400];
    va_list values;

    va_start(values, format);
    for (*line = 0; *format; format++) {
        if (*format == '\n')
            append(line, "\r\n", sizeof line);
        else if (*format != '%')
            append_letter(line, *format, sizeof line);
        else if (*++format == 's')
            append(line, va_arg(values, char *), sizeof line);
        else if (*format == 'c')
            append_letter(line, va_arg(values, int), sizeof line);
        else
            append_number(line, va_arg(values, word), 1, sizeof line);
    }
    va_end(values);
    show(line, length_of(line));
}

int read_key(void)
{
    int key;

    cpu.bx = 0;
    dos(0x4400);
    /* From a file, DOS's own call would wait for ever at the end. */
    if (!(cpu.dx & 0x80) && dos(0x0B00) == 0)
        return END_OF_FILE;
    key = dos(0x0800);
    if (key == 0)
        dos(0x0800);
    return key;
}

void read_line(const char *prompt, char *line, word room, int is_shown)
{
    int key;

    say("%s", prompt);
    *line = 0;
    while ((key = read_key()) != '\r' && key != END_OF_FILE) {
        if (key == '\b' && *line) {
            line[length_of(line) - 1] = 0;
            say(is_shown ? "\b \b" : "");
        } else if (key >= ' ') {
            append_letter(line, upper(key), room);
            say(is_shown ? "%c" : "", key);
        }
    }
    say("\n");
}

int type_command(const char *command)
{
    word at, count = length_of(command);

    if (count >= MOST_KEYS)
        return 0;
    for (at = 0; at <= count; at++) {
        poke(BIOS, KEYS + 2 * at, at < count ? command[at] : '\r');
        poke(BIOS, KEYS + 2 * at + 1, 0);
    }
    poke(BIOS, KEYS_HEAD, KEYS);
    poke(BIOS, KEYS_TAIL, KEYS + 2 * at);
    return 1;
}

char *typed_command_line(const char *usage)
{
    static char line[128];
    word at, count = peek(own_segment(), 0x80);
    char *start;

    for (at = 0; at < count; at++)
        append_letter(line, peek(own_segment(), 0x81 + at), sizeof line);
    start = trim(line);
    if (starts_with(start, "/?") || same(start, "?") || same(start, "/VER")) {
        show(usage, length_of(usage));
        quit(DONE);
    }
    return start;
}

char *command_line(const char *usage)
{
    char *line = typed_command_line(usage);

    make_upper(line);
    return line;
}
