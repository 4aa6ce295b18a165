#include "expressions.h"

#include "identifiers.h"

#define LESS 1
#define EQUAL 2
#define GREATER 4

/* Such as an identifier of a later NetWare's. Its line is still read to the end, but not run. */
static int has_unknown_name;

/* Takes one letter, or a percent sign and what it stands for. */
static void take_piece(char **rest, char *to)
{
    int letter = *(*rest)++;

    if (letter == '%' && is_digit(**rest)) {
        const char *parameter = script_parameters[*(*rest)++ - '0'];

        append(to, parameter ? parameter : "", LINE_ROOM);
    } else if (letter != '%' || !take_identifier(rest, to, LINE_ROOM)) {
        has_unknown_name |= letter == '%' && is_letter(**rest) && upper(**rest) == **rest;
        append_letter(to, letter, LINE_ROOM);
    }
}

int expand(char *text, char *to)
{
    has_unknown_name = 0;
    for (*to = 0; *text;)
        take_piece(&text, to);
    return !has_unknown_name;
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

/* "<< 4" drops a value's first four letters, and ">> 4" its last four, for blanks in front. */
static void take_shift(char **rest, char *value)
{
    word length = length_of(value), count = 0, at;
    int is_left = take(rest, "<<");

    if (!is_left && !take(rest, ">>"))
        return;
    has_unknown_name |= !is_digit(**rest);
    for (; is_digit(**rest); ++*rest)
        count = count > length ? count : 10 * count + **rest - '0';
    count = count > length ? length : count;
    for (at = 0; is_left && at + count <= length; at++)
        value[at] = value[at + count];
    for (at = length; !is_left && at-- > 0;)
        value[at] = at < count ? ' ' : value[at - count];
}

static int take_term(char **rest, char *to)
{
    char *text = skip_spaces(*rest), *value = to + length_of(to);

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
            has_unknown_name = 1;
    }
    take_shift(&text, value);
    *rest = skip_spaces(text);
    return 1;
}

static int take_terms(char **rest, char *to)
{
    *to = 0;
    while (take_term(rest, to)) {
        if (**rest != ';' || !*skip_spaces(*rest + 1))
            return 1;
        ++*rest;
    }
    return 0;
}

int take_text(char **rest, char *to)
{
    has_unknown_name = 0;
    return take_terms(rest, to) && !has_unknown_name;
}

/* Returns the orders for which the relation holds, or 0. */
static int take_relation(char **rest)
{
    int is_said = take(rest, "IS") || take(rest, "DOES");
    int is_denied = take(rest, "NOT") || take(rest, "!");
    int orders = is_said ? EQUAL : 0;

    if (take(rest, "<>") || take(rest, "#"))
        orders = LESS | GREATER;
    else if (take(rest, "<=") || take(rest, "LESS THAN OR EQUAL TO"))
        orders = LESS | EQUAL;
    else if (take(rest, ">=") || take(rest, "GREATER THAN OR EQUAL TO"))
        orders = GREATER | EQUAL;
    else if (take(rest, "<") || take(rest, "LESS THAN"))
        orders = LESS;
    else if (take(rest, ">") || take(rest, "GREATER THAN"))
        orders = GREATER;
    else if (take(rest, "==") || take(rest, "=") || take(rest, "EQUALS") ||
             take(rest, "EQUAL TO") || take(rest, "EQUAL"))
        orders = EQUAL;
    return orders && is_denied ? orders ^ (LESS | EQUAL | GREATER) : orders;
}

static int take_test(char **rest, int *holds)
{
    char left[LINE_ROOM], right[LINE_ROOM];
    int is_denied = take(rest, "NOT"), orders, order;
    word numbers[2];

    if (take(rest, "MEMBER")) {
        take(rest, "OF");
        if (!take_terms(rest, right))
            return 0;
        for (order = 0; right[order]; order++)
            right[order] = (char)upper(right[order]);
        *holds = is_member(script_user.name, right) != is_denied;
        return 1;
    }
    if (!take_terms(rest, left) || !(orders = take_relation(rest)) || !take_terms(rest, right))
        return 0;
    if (parse_number(left, numbers) && parse_number(right, numbers + 1))
        order = numbers[0] < numbers[1] ? -1 : numbers[0] > numbers[1];
    else
        order = compare(left, right);
    *holds = ((orders & (order < 0 ? LESS : order > 0 ? GREATER : EQUAL)) != 0) != is_denied;
    return 1;
}

int take_condition(char **rest, int *holds)
{
    int next;

    has_unknown_name = 0;
    if (!take_test(rest, holds))
        return 0;
    for (;;) {
        int is_either = take(rest, "OR");

        if (!is_either && !take(rest, "AND") && !take(rest, ",")) {
            *holds = has_unknown_name ? UNKNOWN : *holds;
            return 1;
        }
        if (!take_test(rest, &next))
            return 0;
        *holds = is_either ? *holds || next : *holds && next;
    }
}
