#include "text.h"

word length_of(const char *text)
{
    word length = 0;

    while (text[length])
        length++;
    return length;
}

int upper(int letter)
{
    return letter >= 'a' && letter <= 'z' ? letter - 'a' + 'A' : letter;
}

void make_upper(char *text)
{
    for (; *text; text++)
        *text = (char)upper(*text);
}

int is_letter(int letter)
{
    return upper(letter) >= 'A' && upper(letter) <= 'Z';
}

int is_digit(int letter)
{
    return letter >= '0' && letter <= '9';
}

int compare(const char *one, const char *other)
{
    while (*one && upper(*one) == upper(*other)) {
        one++;
        other++;
    }
    return upper(*one) - upper(*other);
}

int same(const char *one, const char *other)
{
    return compare(one, other) == 0;
}

int starts_with(const char *text, const char *start)
{
    while (*start)
        if (upper(*text++) != upper(*start++))
            return 0;
    return 1;
}

char *find(const char *text, int letter)
{
    for (; *text; text++)
        if (*text == letter)
            return (char *)text;
    return 0;
}

void move_bytes(void *to, const void *from, word count)
{
    word at;

    for (at = 0; at < count; at++)
        ((byte *)to)[at] = ((const byte *)from)[at];
}

void clear_bytes(void *to, word count)
{
    while (count > 0)
        ((byte *)to)[--count] = 0;
}

void copy(char *to, const char *from, word room)
{
    while (*from && --room > 0)
        *to++ = *from++;
    *to = 0;
}

void append(char *to, const char *more, word room)
{
    word length = length_of(to);

    copy(to + length, more, room - length);
}

void append_letter(char *to, int letter, word room)
{
    char more[2];

    more[0] = (char)letter;
    more[1] = 0;
    append(to, more, room);
}

void append_number(char *to, word number, word digits, word room)
{
    if (number >= 10 || digits > 1)
        append_number(to, number / 10, digits > 1 ? digits - 1 : 1, room);
    append_letter(to, '0' + number % 10, room);
}

void append_hex(char *to, const byte *bytes, word count, word room)
{
    static const char digits[] = "0123456789ABCDEF";

    for (; count > 0; count--, bytes++) {
        append_letter(to, digits[*bytes >> 4], room);
        append_letter(to, digits[*bytes & 15], room);
    }
}

int parse_number(const char *text, word *number)
{
    const char *start = text;

    for (*number = 0; is_digit(*text) && *number < 6553; text++)
        *number = *number * 10 + *text - '0';
    return text != start && !*text;
}

char *skip_spaces(const char *text)
{
    while (*text == ' ' || *text == '\t')
        text++;
    return (char *)text;
}

char *trim(char *text)
{
    word length = length_of(text);

    while (length > 0 && find(" \t\r", text[length - 1]))
        text[--length] = 0;
    return skip_spaces(text);
}

char *split(char **rest, const char *separators)
{
    char *start = skip_spaces(*rest), *end = start;

    while (*end && !find(separators, *end))
        end++;
    *rest = *end ? skip_spaces(end + 1) : end;
    *end = 0;
    return trim(start);
}

int is_in_name(int letter)
{
    return is_letter(letter) || is_digit(letter) || letter == '_';
}

int take(char **rest, const char *words)
{
    char *text = skip_spaces(*rest);

    for (; *words; words++) {
        if (*words == ' ' && skip_spaces(text) != text)
            text = skip_spaces(text);
        else if (upper(*text++) != *words)
            return 0;
    }
    if (is_in_name(words[-1]) && is_in_name(*text))
        return 0;
    *rest = skip_spaces(text);
    return 1;
}

int abbreviates(const char *text, const char *name, word least)
{
    return length_of(text) >= least && starts_with(name, text);
}

int shorten_names(char *path)
{
    char *from = find(path, ':') ? find(path, ':') : path, *to = from;
    word length = 0;

    for (; *from; from++) {
        length = find(":\\/.", *from) ? 0 : length + 1;
        if (length <= 8)
            *to++ = *from;
    }
    *to = 0;
    return to != from;
}
