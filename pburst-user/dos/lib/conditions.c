#include "conditions.h"

#include "expressions.h"
#include "identifiers.h"

/* A relation is the set of orders for which it holds. */
#define LESS 1
#define EQUAL 2
#define GREATER 4

/* Tells <NAME>, a variable of DOS's, from the sign for "less than". */
static int is_variable(const char *text)
{
    if (*text++ != '<' || !is_in_name(*text))
        return 0;
    while (is_in_name(*text))
        text++;
    return *text == '>';
}

/* Returns 0 if none comes next. */
static int take_relation(char **rest)
{
    int is_said = take(rest, "IS") || take(rest, "DOES");
    int is_denied = take(rest, "NOT") || take(rest, "!");
    int orders = 0;

    if (take(rest, "<>") || take(rest, "#"))
        orders = LESS | GREATER;
    else if (!is_variable(*rest) && (take(rest, "<") || take(rest, "LESS")))
        orders = LESS;
    else if (take(rest, ">") || take(rest, "GREATER"))
        orders = GREATER;
    if (orders) {
        take(rest, "THAN");
        if (take(rest, "=") || take(rest, "OR EQUAL") || take(rest, "OR EQUALS"))
            orders |= EQUAL;
    } else if (take(rest, "==") || take(rest, "=") || take(rest, "EQUALS") || take(rest, "EQUAL") ||
               is_said || is_denied) {
        orders = EQUAL;
    }
    take(rest, "TO");
    return orders && is_denied ? orders ^ (LESS | EQUAL | GREATER) : orders;
}

/* A script from NetWare knows the user by the first eight letters. They count as the whole name,
   unless they are another user's. */
static int names_user(const char *whole, const char *cut)
{
    byte id[4];

    return length_of(cut) == SHORT_NAME && same(whole, script_user.name) &&
           starts_with(whole, cut) && get_object_id(USER, cut, id) != 0;
}

/* Returns a number's digits without its leading zeros, or null if the text is no number. */
static const char *digits_of(const char *text)
{
    const char *end;

    if (same(text, "TRUE") || same(text, "FALSE"))
        return same(text, "TRUE") ? "1" : "";
    for (end = text = skip_spaces(text); is_digit(*end);)
        end++;
    if (end == text || *end)
        return 0;
    while (*text == '0')
        text++;
    return text;
}

static int order_of(const char *left, const char *right)
{
    const char *one = digits_of(left), *other = digits_of(right);
    int order;

    if (one && other && length_of(one) != length_of(other))
        order = length_of(one) < length_of(other) ? -1 : 1;
    else if (one && other)
        order = compare(one, other);
    else
        order = names_user(left, right) || names_user(right, left) ? 0 : compare(left, right);
    return order < 0 ? LESS : order > 0 ? GREATER : EQUAL;
}

/* VALUE asks for a comparison of numbers, which is made in any case. */
static int take_side(char **rest, char *to)
{
    take(rest, "VALUE");
    if (!take_expression(rest, to))
        return 0;
    make_upper(to);
    return 1;
}

static int ends_test(char *rest)
{
    return !*rest || take(&rest, "THEN") || take(&rest, "AND") || take(&rest, "OR");
}

static int take_test(char **rest, int *holds)
{
    char left[LINE_ROOM], right[LINE_ROOM];
    int is_denied = take(rest, "NOT"), orders;
    const char *digits;

    if (take(rest, "MEMBER")) {
        take(rest, "OF");
        if (!take_side(rest, right))
            return 0;
        *holds = is_member(script_user.name, right);
    } else if (!take_side(rest, left)) {
        return 0;
    } else if (ends_test(*rest)) {
        /* A value alone, as in IF ACCESS_SERVER, holds unless it is 0 or FALSE. */
        digits = digits_of(left);
        lacks_value |= !digits;
        *holds = digits && *digits;
    } else {
        if (!(orders = take_relation(rest)) || !take_side(rest, right))
            return 0;
        *holds = (orders & order_of(left, right)) != 0;
    }
    *holds = *holds != is_denied;
    return 1;
}

int take_condition(char **rest, int *holds)
{
    int next;

    lacks_value = 0;
    if (!take_test(rest, holds))
        return 0;
    for (;;) {
        int has_comma = take(rest, ","), is_either = take(rest, "OR");

        if (!is_either && !take(rest, "AND") && !has_comma) {
            *holds = lacks_value ? UNKNOWN : *holds;
            return 1;
        }
        if (!take_test(rest, &next))
            return 0;
        *holds = is_either ? *holds || next : *holds && next;
    }
}
