#include "script.h"

#include "dos.h"
#include "drives.h"
#include "environment.h"
#include "expressions.h"
#include "files.h"
#include "identifiers.h"
#include "mapping.h"
#include "programs.h"
#include "search.h"

#define DEEPEST_IF 16
#define DEEPEST_INCLUDE 5
/* So that a script which goes round in a circle still ends. */
#define MOST_JUMPS 1000

/* An open IF: its lines are being run, its ELSE will be, or none of the rest will. */
enum branch { RUNNING, AWAITING_ELSE, SKIPPING };

struct script {
    const char *path, *start, *next;
    word line, depth, jumps;
    byte branches[DEEPEST_IF];
};

int script_has_ended, sets_time = 1;
char exit_command[LINE_ROOM];

/* The scripts that are running, one after another, and then room for one more file. */
static char texts[22000];
static word texts_used, includes;

static void complain(const struct script *script, const char *problem, const char *text)
{
    say("%s, line %u: %s: %s\n", script->path, script->line, problem, text);
}

static void complain_of_file(const struct script *script, word code, const char *path)
{
    if (code)
        complain(script, file_problem(code), path);
}

/* Returns its length, which may be more than was copied. */
static word next_line(struct script *script, char *line)
{
    word length = 0;

    while (script->next[length] && script->next[length] != '\n')
        length++;
    copy(line, script->next, length < LINE_ROOM ? length + 1 : LINE_ROOM);
    script->next += script->next[length] ? length + 1 : length;
    script->line++;
    return length;
}

static int is_running(const struct script *script)
{
    return script->depth == 0 ||
           (script->depth <= DEEPEST_IF && script->branches[script->depth - 1] == RUNNING);
}

static int jump(struct script *script, const char *label)
{
    char line[LINE_ROOM];
    struct script search;

    move_bytes(&search, script, sizeof search);
    search.line = search.depth = 0;
    for (search.next = search.start; *search.next && script->jumps < MOST_JUMPS;) {
        char *rest = line;

        next_line(&search, line);
        if (find(line, ':') && same(split(&rest, ":"), label) && !*trim(rest)) {
            search.jumps++;
            move_bytes(script, &search, sizeof search);
            return 1;
        }
    }
    return 0;
}

static int write_text(char *rest)
{
    char text[LINE_ROOM];

    *text = 0;
    if (*rest && !take_text(&rest, text))
        return 0;
    if (*rest && !same(rest, ";"))
        return 0;
    show(text, length_of(text));
    say(*rest ? "" : "\n");
    return 1;
}

/* A value that starts with neither a quote nor an identifier is taken as DOS's own SET would. */
static int set(char *rest)
{
    char value[LINE_ROOM];
    const char *name;
    char *after;
    int is_text;

    if (!find(rest, '=') || !*(name = split(&rest, "=")))
        return 0;
    after = rest;
    is_text = take_text(&after, value);
    if (*rest == '"' || *rest == '<' || (is_text && is_letter(*rest))) {
        if (!is_text || *after)
            return 0;
    } else if (!expand(rest, value)) {
        return 0;
    }
    set_variable(name, value);
    return 1;
}

static int change_drive(const struct script *script, char *rest)
{
    const char *given = rest;
    word drive = take_drive(&rest);

    if (drive < DRIVES && !*rest && !select_drive(drive))
        complain(script, "no such drive", given);
    return drive < DRIVES && !*rest;
}

static void run_command(const struct script *script, char *command)
{
    int code;

    search_tools();
    if ((code = run_program(command)) == NOT_RUN)
        complain(script, "cannot run", command);
    error_level = code == NOT_RUN ? 255 : code;
}

/* The path may start at a search drive, as in S2:COMMAND.COM. */
static int set_shell(const struct script *script, char *rest)
{
    char path[LINE_ROOM];
    word number = take_search(&rest), drive = number ? search_drive(number) : DRIVES;

    copy(path, number ? "A:" : "", sizeof path);
    append(path, rest, sizeof path);
    *path += (char)(number ? drive : 0);
    /* Without its shell, DOS halts. */
    if (number && drive == DRIVES)
        complain(script, "no such search drive for", rest);
    else if (!exists(path))
        complain_of_file(script, NO_FILE, path);
    else
        set_variable("COMSPEC", path);
    return 1;
}

static int is_switch(const char *text)
{
    return same(text, "ON") || same(text, "OFF");
}

/* These change nothing that matters today. */
static int is_harmless(char *rest)
{
    if (take(&rest, "BREAK") || take(&rest, "DOS BREAK") || take(&rest, "DOS VERIFY"))
        return is_switch(rest);
    return same(rest, "PCCOMPATIBLE") || same(rest, "COMPATIBLE") || same(rest, "NO_DEFAULT") ||
           take(&rest, "FIRE");
}

/* The statements in which a percent sign counts anywhere. Returns whether it is one. */
static int run_expanded(struct script *script, char *rest)
{
    if (take(&rest, "MAP"))
        return run_mappings(rest) != MISUSED;
    if (take(&rest, "DRIVE"))
        return change_drive(script, rest);
    if (take(&rest, "GOTO"))
        return jump(script, rest);
    if (take(&rest, "COMSPEC"))
        return take(&rest, "=") && set_shell(script, rest);
    if (take(&rest, "#") && *rest) {
        run_command(script, rest);
    } else if (take(&rest, "INCLUDE") && *rest) {
        complain_of_file(script, run_script(rest), rest);
    } else if ((take(&rest, "DISPLAY") || take(&rest, "FDISPLAY")) && *rest) {
        word code = load_file(rest, texts + texts_used, sizeof texts - texts_used);

        /* As on NetWare, a notice that is not there is no error. */
        complain_of_file(script, code == NO_FILE ? 0 : code, rest);
        show(texts + texts_used, code ? 0 : length_of(texts + texts_used));
    } else {
        return 0;
    }
    return 1;
}

/* Returns whether it is understood. */
static int run_statement(struct script *script, char *rest)
{
    char expanded[LINE_ROOM];

    if (take(&rest, "WRITE"))
        return write_text(rest);
    if (take(&rest, "SET") || take(&rest, "DOS SET") || take(&rest, "TEMP SET"))
        return set(rest);
    if (take(&rest, "EXIT"))
        return script_has_ended = !*rest || (take_text(&rest, exit_command) && !*rest);
    if (take(&rest, "SET_TIME")) {
        sets_time = !same(rest, "OFF");
        return is_switch(rest);
    }
    if (same(rest, "PAUSE") || same(rest, "WAIT")) {
        say("Press any key to go on.\n");
        read_key();
        return 1;
    }
    return is_harmless(rest) || (expand(rest, expanded) && run_expanded(script, expanded));
}

/* Where the word stands by itself, outside quotes. Null if it does not. */
static char *find_word(char *text, const char *wanted)
{
    int is_quoted = 0;

    for (; *text; text++) {
        char *after = text + 1;

        is_quoted ^= *text == '"';
        if (!is_quoted && find(" \t\"", *text) && take(&after, wanted))
            return skip_spaces(text + 1);
    }
    return 0;
}

/* Whether an IF has nothing after its condition, and so lasts until an END. It must be told even
   of one that is skipped or not understood. */
static int opens_block(char *line)
{
    char *after = find_word(line, "THEN");
    int holds;

    if (!after && (after = find_word(line, "BEGIN")) == 0)
        return !take_condition(&line, &holds) || !*line;
    take(&after, "THEN");
    return !*after || same(after, "BEGIN") || (take(&after, "IF") && opens_block(after));
}

static int run_line(struct script *script, char *rest);

/* The rest of an IF that is all on one line. */
static int run_branch(struct script *script, char *rest, int holds)
{
    char *end = find_word(rest, "END"), *other = find_word(rest, "ELSE"), *inner = rest;

    if (end && same(end, "END"))
        *end = 0;
    if (!other)
        return !holds || run_line(script, trim(rest));
    /* It is not clear whose ELSE that is. */
    if (take(&inner, "IF"))
        return 0;
    *other = 0;
    return run_line(script, trim(holds ? rest : other + length_of("ELSE")));
}

static int run_if(struct script *script, char *rest)
{
    int was_running = is_running(script), is_block = opens_block(rest), holds = 0;
    int is_understood = !was_running || (take_condition(&rest, &holds) && holds != UNKNOWN);

    take(&rest, "THEN");
    if (!is_block)
        return !was_running || (is_understood && run_branch(script, rest, holds));
    take(&rest, "BEGIN");
    is_understood = !was_running || (is_understood && !*rest && script->depth < DEEPEST_IF);
    if (script->depth < DEEPEST_IF)
        script->branches[script->depth] = (byte)(!was_running || !is_understood ? SKIPPING
                                                 : holds                        ? RUNNING
                                                                                : AWAITING_ELSE);
    script->depth++;
    return is_understood;
}

static int run_line(struct script *script, char *rest)
{
    word length = length_of(rest);

    if (!*rest || find("*;", *rest) || take(&rest, "REM") || take(&rest, "REMARK"))
        return 1;
    if (take(&rest, "IF"))
        return run_if(script, rest);
    if (script->depth > 0 && same(rest, "END")) {
        script->depth--;
        return 1;
    }
    if (script->depth > 0 && take(&rest, "ELSE")) {
        if (script->depth <= DEEPEST_IF) {
            byte *branch = script->branches + script->depth - 1;

            *branch = *branch == AWAITING_ELSE ? RUNNING : SKIPPING;
        }
        return run_line(script, rest);
    }
    /* After a jump into an IF, its END is met with none open. */
    if (same(rest, "END"))
        return script->jumps > 0;
    if (rest[length - 1] == ':' && *rest != '#' && !find(rest, ' ') && !find(rest, '\t'))
        return 1;
    return !is_running(script) || run_statement(script, rest);
}

word run_script(const char *path)
{
    char line[LINE_ROOM], original[LINE_ROOM];
    word used = texts_used, code;
    struct script script;

    code =
        includes == DEEPEST_INCLUDE ? TOO_LONG : load_file(path, texts + used, sizeof texts - used);
    if (code)
        return code;
    clear_bytes(&script, sizeof script);
    script.path = path;
    /* An editor on the host may have begun it with a byte-order mark. */
    script.next = script.start = texts + used + (starts_with(texts + used, "\357\273\277") ? 3 : 0);
    texts_used += length_of(texts + used) + 1;
    includes++;
    while (*script.next && !script_has_ended) {
        int is_whole = next_line(&script, original) < LINE_ROOM;

        copy(line, trim(original), sizeof line);
        if (!is_whole || !run_line(&script, line))
            complain(&script, "not understood", trim(original));
    }
    if (script.depth > 0 && !script_has_ended)
        complain(&script, "an IF is still open", "END is missing");
    includes--;
    texts_used = used;
    return 0;
}
