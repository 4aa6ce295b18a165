#include "options.h"

#include "dos.h"

#define SEPARATORS " \t/,"

/* The names that may be written as two words: how the first ends, and the second. */
static const char pairs[4][2][8] = {
    {"FORM", "FEED"}, {"AUTO", "ENDCAP"}, {"END", "CAPTURE"}, {"TIME", "OUT"}};

static char *append_letters(char *to, char *text, word room)
{
    for (; is_letter(*text); text++)
        append_letter(to, *text, room);
    return text;
}

static int goes_on_with(const char *name, char *text)
{
    word at, length = length_of(name);
    char next[12];

    *next = 0;
    append_letters(next, text, sizeof next);
    for (at = 0; at < 4; at++) {
        word first = length_of(pairs[at][0]);

        if (length >= first && same(name + length - first, pairs[at][0]) &&
            abbreviates(next, pairs[at][1], 3))
            return 1;
    }
    return *next && same(name, "NO");
}

int take_option(char **rest, struct option *option)
{
    char *text = *rest;

    while (*text && (*text == '-' || find(SEPARATORS, *text)))
        text++;
    if (!*text)
        return 0;
    *option->name = *option->value = 0;
    do
        text = append_letters(option->name, skip_spaces(text), sizeof option->name);
    while (goes_on_with(option->name, skip_spaces(text)));
    if (take(&text, "=") || (*text && !find(SEPARATORS, *text))) {
        /* In the path of a file to create, a slash starts no option. */
        int is_path = abbreviates(option->name, "CREATE", 2);
        const char *ends = take(&text, "\"") ? "\"" : is_path ? " \t," : SEPARATORS;

        copy(option->value, split(&text, ends), sizeof option->value);
    }
    *rest = text;
    return 1;
}

void refuse_option(const struct option *option)
{
    say("The option %s%s%s is not understood. /? lists them.\n", option->name,
        *option->name && *option->value ? "=" : "", option->value);
    quit(MISUSED);
}
