#include "flags.h"

/* The name stands for the flags' absence, as RW does. */
#define CLEARS 1
/* It is not shown, since it is a second name or stands for several flags. */
#define HIDDEN 2

static const struct name {
    const char *brief, *whole;
    byte flags[FLAG_BYTES], kind;
} names[] = {{"Ro", "READONLY", {0x01, 0, 0}, 0},
             {"S", "SHAREABLE", {0x80, 0, 0}, 0},
             {"A", "ARCHIVE", {0x20, 0, 0}, 0},
             {"X", "EXECUTEONLY", {0x08, 0, 0}, 0},
             {"H", "HIDDEN", {0x02, 0, 0}, 0},
             {"Sy", "SYSTEM", {0x04, 0, 0}, 0},
             {"T", "TRANSACTIONAL", {0, 0x10, 0}, 0},
             {"I", "INDEXED", {0, 0x20, 0}, 0},
             {"P", "PURGE", {0, 0, 0x01}, 0},
             {"Ra", "READAUDIT", {0, 0x40, 0}, 0},
             {"Wa", "WRITEAUDIT", {0, 0x80, 0}, 0},
             {"CI", "COPYINHIBIT", {0, 0, 0x08}, 0},
             {"DI", "DELETEINHIBIT", {0, 0, 0x04}, 0},
             {"RI", "RENAMEINHIBIT", {0, 0, 0x02}, 0},
             {"SH", "SHARABLE", {0x80, 0, 0}, HIDDEN},
             {"RW", "READWRITE", {0x01, 0, 0}, HIDDEN | CLEARS},
             {"NS", "NONSHAREABLE", {0x80, 0, 0}, HIDDEN | CLEARS},
             /* These two leave Execute Only alone, since NetWare never takes it off again. */
             {"N", "NORMAL", {0xA7, 0xF0, 0x0F}, HIDDEN | CLEARS},
             {"ALL", "ALL", {0xA7, 0xD0, 0x0F}, HIDDEN}};

#define NAMES (sizeof names / sizeof *names)

/* Finds the name that all of the text is short for, or else the longest brief name that it starts
   with, as in SRO. Moves `rest` past it. Null if there is none. */
static const struct name *take_name(char **rest)
{
    const struct name *name, *best = 0;

    for (name = names; name != names + NAMES; name++) {
        /* READ alone could be any of three. */
        if (abbreviates(*rest, name->whole, starts_with(*rest, "REA") ? 5 : 3)) {
            *rest += length_of(*rest);
            return name;
        }
        if (starts_with(*rest, name->brief) &&
            (!best || length_of(name->brief) > length_of(best->brief)))
            best = name;
    }
    *rest += best ? length_of(best->brief) : 0;
    return best;
}

int parse_flags(char *text, struct flag_change *change, int *removes)
{
    while (*text) {
        const struct name *name;
        word at;

        if (*text == '+' || *text == '-') {
            *removes = *text++ == '-';
            continue;
        }
        if ((name = take_name(&text)) == 0)
            return 0;
        for (at = 0; at < FLAG_BYTES; at++) {
            /* After a minus sign, -RW sets Read Only, but -N is still Normal. */
            int clears = same(name->brief, "N") || (name->kind & CLEARS) != *removes;

            (clears ? change->cleared : change->set)[at] |= name->flags[at];
            (clears ? change->set : change->cleared)[at] &= (byte)~name->flags[at];
        }
    }
    return 1;
}

void apply_change(const struct flag_change *change, byte *flags)
{
    word at;

    for (at = 0; at < FLAG_BYTES; at++)
        flags[at] = (byte)((flags[at] & ~change->cleared[at]) | change->set[at]);
}

void append_flags(char *to, const byte *flags, word room)
{
    const struct name *name;

    for (name = names; !(name->kind & HIDDEN); name++)
        if ((flags[0] & name->flags[0]) | (flags[1] & name->flags[1]) |
            (flags[2] & name->flags[2])) {
            append(to, " ", room);
            append(to, name->brief, room);
        }
}
