#include "expressions.h"

#include "identifiers.h"

/* Sums are made in sixteen bits, with a sign. */
#define LARGEST 32767

int lacks_value;

/* Takes one letter, or a percent sign and what it stands for. */
static void take_piece(char **rest, char *to)
{
    int letter = *(*rest)++;

    if (letter == '%' && is_digit(**rest)) {
        append(to, script_parameter(*(*rest)++ - '0'), LINE_ROOM);
    } else if (letter != '%' || !take_identifier(rest, to, LINE_ROOM)) {
        lacks_value |= letter == '%' && is_letter(**rest) && upper(**rest) == **rest;
        append_letter(to, letter, LINE_ROOM);
    }
}

/* A text that fills its room may have been cut short. */
static int is_whole(const char *text)
{
    return !lacks_value && length_of(text) < LINE_ROOM - 1;
}

int expand(char *text, char *to)
{
    lacks_value = 0;
    for (*to = 0; *text;)
        take_piece(&text, to);
    return is_whole(to);
}

static int take_quoted(char **rest, char *to)
{
    static const char escapes[] = "\"\\nr7", meanings[] = "\"\\\n\r\007";
    char *text = *rest + 1;

    while (*text != '"') {
        const char *escape = *text == '\\' ? find(escapes, text[1]) : 0;

        if (!*text)
            return 0;
        /* In "C:\" the backslash is only itself. */
        if (escape && (*escape != '"' || find(text + 2, '"'))) {
            append(to, *escape == 'n' ? "\r" : "", LINE_ROOM);
            append_letter(to, meanings[escape - escapes], LINE_ROOM);
            text += 2;
        } else {
            take_piece(&text, to);
        }
    }
    *rest = text + 1;
    return 1;
}

/* This and the functions below append their value to `to`. */
static int take_term(char **rest, char *to)
{
    char *text = skip_spaces(*rest);

    if (*text == '"') {
        if (!take_quoted(&text, to))
            return 0;
    } else if (*text == '%' && is_digit(text[1])) {
        take_piece(&text, to);
    } else if (is_digit(*text)) {
        while (is_digit(*text))
            take_piece(&text, to);
    } else {
        text += *text == '%';
        if (!take_identifier(&text, to, LINE_ROOM) && !is_letter(*text))
            return 0;
        for (; is_in_name(*text); text++)
            lacks_value = 1;
    }
    *rest = skip_spaces(text);
    return 1;
}

/* Removes a number from the end of a text. Returns its size, and leaves its sign. */
static word pop_number(char *value, int *is_negative)
{
    const char *digits = skip_spaces(value);
    word number;

    *is_negative = *digits == '-';
    lacks_value |= !parse_number(digits + *is_negative, &number) || number > LARGEST;
    *value = 0;
    return lacks_value ? 1 : number;
}

/* Replaces the two numbers at the end of `to` with their sum, product or the like. */
static void calculate(char *to, char *left, int sign, char *right)
{
    int is_right_negative, is_negative;
    word other = pop_number(right, &is_right_negative), number = pop_number(left, &is_negative);

    if (sign == '+' || sign == '-') {
        if (is_negative == (is_right_negative ^ (sign == '-'))) {
            number += other;
        } else {
            is_negative ^= other > number;
            number = other > number ? other - number : number - other;
        }
    } else if (sign == '*') {
        lacks_value |= other != 0 && number > (word)LARGEST / other;
        number *= other;
        is_negative ^= is_right_negative;
    } else if (other == 0) {
        lacks_value = 1;
    } else {
        number = sign == '/' ? number / other : number % other;
        is_negative ^= sign == '/' && is_right_negative;
    }
    append(to, is_negative && number ? "-" : "", LINE_ROOM);
    append_number(to, number, 1, LINE_ROOM);
}

/* "<< 4" drops a value's first four letters, and ">> 4" its last four, for blanks in front. */
static void shift(char *value, int is_left, char *right)
{
    int is_negative;
    word count = pop_number(right, &is_negative), length = length_of(value), at;

    lacks_value |= is_negative;
    count = count > length ? length : count;
    for (at = 0; is_left && at + count <= length; at++)
        value[at] = value[at + count];
    for (at = length; !is_left && at-- > 0;)
        value[at] = at < count ? ' ' : value[at - count];
}

enum level { PRODUCT, SUM, SHIFT };

static int take_operator(char **rest, int level)
{
    int sign = **rest;

    if (level == SHIFT)
        return take(rest, "<<") || take(rest, ">>") ? sign : 0;
    if (!sign || !find(level == SUM ? "+-" : "*/%", sign))
        return 0;
    ++*rest;
    return sign;
}

/* Reads terms that are joined by operators of this level, or of tighter ones. */
static int take_level(char **rest, char *to, int level)
{
    char *left = to + length_of(to);
    int sign = 0;

    do {
        char *right = to + length_of(to);

        if (!(level == PRODUCT ? take_term(rest, to) : take_level(rest, to, level - 1)))
            return 0;
        if (sign && level == SHIFT)
            shift(left, sign == '<', right);
        else if (sign)
            calculate(to, left, sign, right);
    } while ((sign = take_operator(rest, level)) != 0);
    return 1;
}

int take_expression(char **rest, char *to)
{
    *to = 0;
    while (take_level(rest, to, SHIFT)) {
        if (**rest != ';' || !*skip_spaces(*rest + 1))
            return 1;
        ++*rest;
    }
    return 0;
}

int take_text(char **rest, char *to)
{
    lacks_value = 0;
    return take_expression(rest, to) && is_whole(to);
}
