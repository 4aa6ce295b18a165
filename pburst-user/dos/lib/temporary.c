#include "temporary.h"

#include "environment.h"

/* A name and then its old value, for each variable. One that is forgotten is named "=...". */
static char notes[1024];
static word notes_used;

static char *after(char *text)
{
    return text + length_of(text) + 1;
}

static char *find_note(const char *name)
{
    char *note;

    for (note = notes; note != notes + notes_used; note = after(after(note)))
        if (same(note, name))
            return note;
    return 0;
}

int make_temporary(const char *name)
{
    char value[VALUE_ROOM], *note = notes + notes_used;
    word needed;

    if (find_note(name))
        return 1;
    get_variable(name, value, sizeof value);
    needed = length_of(name) + length_of(value) + 2;
    if (notes_used + needed > sizeof notes)
        return 0;
    copy(note, name, needed);
    copy(after(note), value, needed);
    notes_used += needed;
    return 1;
}

void make_lasting(const char *name)
{
    char *note = find_note(name);

    if (note)
        *note = '=';
}

void restore_variables(void)
{
    char *note;

    for (note = notes; note != notes + notes_used; note = after(after(note)))
        if (*note != '=')
            set_variable(note, after(note));
}
