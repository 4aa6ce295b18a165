#include "script.h"

#include "conditions.h"
#include "dos.h"
#include "expressions.h"
#include "files.h"
#include "statements.h"

#define DEEPEST_IF 16
#define DEEPEST_INCLUDE 10
/* So that a script which goes round in a circle still ends. */
#define MOST_JUMPS 1000

/* The lines of an open IF are being run, or those after its ELSE will be, or none will. */
enum branch { RUNNING, AWAITING_ELSE, SKIPPING };

struct block {
    word line;
    byte branch, has_else;
};

struct script {
    const char *path;
    /* Where its text is in memory, and where in that the next line starts. */
    word segment, next;
    word line, depth, jumps;
    struct block blocks[DEEPEST_IF];
};

int script_has_ended;

static struct script *current;
static word includes;

void complain(const char *problem, const char *text)
{
    say("%s, line %u: %s: ", current->path, current->line, problem);
    show(text, length_of(text));
    say("\n");
}

static void rewind_script(struct script *script)
{
    /* An editor on the host may have begun it with a byte-order mark. */
    int has_mark = peek(script->segment, 0) == 0xEF && peek(script->segment, 1) == 0xBB;

    script->next = has_mark ? 3 : 0;
    script->line = script->depth = 0;
}

/* Copies the line that starts at `*at`, without the spaces around it, and moves on to the next.
   Returns whether it fits. One that does not loses its middle, so its last word can be told. */
static int copy_line(word segment, word *at, char *line)
{
    word length = 0, letter;
    int fits = 1;

    while ((letter = peek(segment, *at)) != 0 && (++*at, letter != '\n')) {
        if (letter == '\r' || (length == 0 && (letter == ' ' || letter == '\t')))
            continue;
        if (length == LINE_ROOM - 1) {
            move_bytes(line + length - 40, line + length - 20, 20);
            length -= 20;
            fits = 0;
        }
        line[length++] = (char)letter;
    }
    line[length] = 0;
    trim(line);
    return fits;
}

static int is_comment(char *line)
{
    return !*line || find("*;", *line) || take(&line, "REM") || take(&line, "REMARK");
}

/* One word, whose only colon is at its end. */
static int is_label(const char *line)
{
    const char *colon = find(line, ':');

    return colon && !colon[1] && *line != '#' && !find(line, '=') && !find(line, ' ') &&
           !find(line, '\t');
}

static int is_end(char *line)
{
    return (take(&line, "END IF") || take(&line, "ENDIF") || take(&line, "END")) &&
           is_comment(line);
}

static int take_else(char **rest)
{
    return !is_label(*rest) && (take(rest, "ELSE") || take(rest, "END ELSE"));
}

/* Where the word stands by itself, outside quotes and not as a GOTO's label. Null if nowhere. */
static char *find_word(char *text, const char *wanted)
{
    int is_quoted = 0;
    char *at;

    for (at = text; *at; at++) {
        char *after = at;

        is_quoted ^= *at == '"';
        if (is_quoted || (at != text && !find(" \t\"", at[-1])))
            continue;
        if (take(&after, "GOTO") && *after)
            at = after;
        else if (take(&after, wanted))
            return skip_spaces(at);
    }
    return 0;
}

/* The END that closes an IF on its own line. Null if there is none. */
static char *find_end(char *text)
{
    char *end = find_word(text, "ENDIF");

    if (!end)
        end = find_word(text, "END");
    return !end || is_end(end) ? end : find_end(end + length_of("END"));
}

/* Whether an IF lasts until a later END. It must be told even of one that is skipped or not
   understood. `rest` is what follows the word IF. */
static int opens_block(char *rest)
{
    char *after = find_word(rest, "THEN");
    int holds;

    if (!after && (after = find_word(rest, "BEGIN")) == 0)
        return !take_condition(&rest, &holds) || !*rest;
    take(&after, "THEN");
    if (take(&after, "BEGIN"))
        return !find_end(after);
    return !*after || *after == ';' || (take(&after, "IF") && opens_block(after));
}

static void open_block(struct script *script, word branch)
{
    if (script->depth < DEEPEST_IF) {
        struct block *block = script->blocks + script->depth;

        block->line = script->line;
        block->branch = (byte)branch;
        block->has_else = 0;
    }
    script->depth++;
}

static int is_running(void)
{
    word depth = current->depth;

    return depth == 0 || (depth <= DEEPEST_IF && current->blocks[depth - 1].branch == RUNNING);
}

void jump(const char *label)
{
    char line[LINE_ROOM];
    struct script search;

    if (++current->jumps > MOST_JUMPS) {
        complain("too many jumps, so this one is not made", label);
        return;
    }
    move_bytes(&search, current, sizeof search);
    /* The IFs around the label are opened on the way, so that their ELSEs and ENDs match. */
    for (rewind_script(&search); peek(search.segment, search.next);) {
        char *rest = line;

        copy_line(search.segment, &search.next, line);
        search.line++;
        if (is_comment(line))
            continue;
        if (find(line, ':') && !find(line, ':')[1] && same(split(&rest, ":"), label)) {
            move_bytes(current, &search, sizeof search);
            return;
        }
        take_else(&rest);
        if (take(&rest, "IF") && opens_block(rest))
            open_block(&search, RUNNING);
        else if (search.depth > 0 && is_end(rest))
            search.depth--;
    }
    complain("no such label", label);
}

static int run_line(char *rest);

/* Runs the rest of an IF that is all on one line. */
static int run_branch(char *rest, int holds)
{
    char *end = find_end(rest), *other = find_word(rest, "ELSE"), *inner = rest;

    if (end)
        *end = 0;
    if (!other)
        return !holds || run_line(trim(rest));
    /* It is not clear whose ELSE that is. */
    if (take(&inner, "IF"))
        return 0;
    *other = 0;
    return run_line(trim(holds ? rest : other + length_of("ELSE")));
}

static int run_if(char *rest)
{
    int is_block = opens_block(rest), is_understood, holds, has_begun;

    if (!is_running()) {
        if (is_block)
            open_block(current, SKIPPING);
        return 1;
    }
    is_understood = take_condition(&rest, &holds) && holds != UNKNOWN;
    take(&rest, "THEN");
    has_begun = take(&rest, "BEGIN");
    if (!is_block)
        return is_understood && run_branch(rest, holds);
    is_understood = is_understood && (has_begun || is_comment(rest)) && current->depth < DEEPEST_IF;
    /* If it is not understood, neither branch is safe to run. */
    open_block(current, !is_understood ? SKIPPING : holds ? RUNNING : AWAITING_ELSE);
    return is_understood && run_line(rest);
}

static int run_else(char *rest)
{
    if (current->depth == 0) {
        complain("no IF is open", "ELSE");
        return 1;
    }
    if (current->depth <= DEEPEST_IF) {
        struct block *block = current->blocks + current->depth - 1;

        if (block->has_else)
            complain("this IF has had one, so what follows is skipped", "ELSE");
        block->branch = block->branch == AWAITING_ELSE ? RUNNING : SKIPPING;
        block->has_else = 1;
    }
    return run_line(rest);
}

/* Returns whether it is understood. */
static int run_line(char *rest)
{
    if (is_comment(rest) || is_label(rest))
        return 1;
    if (take(&rest, "IF"))
        return run_if(rest);
    if (take_else(&rest))
        return run_else(rest);
    if (is_end(rest)) {
        if (current->depth == 0)
            complain("no IF is open", rest);
        else
            current->depth--;
        return 1;
    }
    if (take(&rest, "BEGIN") || (current->depth > 0 && take(&rest, "THEN")))
        return run_line(rest);
    if (is_running())
        return run_statement(rest);
    /* A misspelt END or ELSE changes what is skipped, so it is named even here. */
    return !starts_with(rest, "END") && !starts_with(rest, "ELS");
}

static void run_next_line(void)
{
    char line[LINE_ROOM], *rest = line;
    word start = current->next;
    int fits = copy_line(current->segment, &current->next, line);

    current->line++;
    if (!fits && !is_comment(line)) {
        if (take(&rest, "IF") && opens_block(rest))
            open_block(current, SKIPPING);
        line[40] = 0;
        complain("the line is too long", line);
    } else if (!run_line(line)) {
        /* Running it may have cut it up. */
        copy_line(current->segment, &start, line);
        complain("not understood", line);
    }
}

static void report_open_blocks(void)
{
    const char *outcome = is_running() ? "the rest was run" : "the rest was skipped";

    for (; current->depth > 0; current->depth--)
        if (current->depth <= DEEPEST_IF) {
            current->line = current->blocks[current->depth - 1].line;
            complain("this IF has no END", outcome);
        }
}

word run_script(const char *path)
{
    struct script script, *outer = current;
    word segment = 0, code = includes == DEEPEST_INCLUDE ? TOO_LONG : load_file(path, &segment);

    if (code)
        return code;
    clear_bytes(&script, sizeof script);
    script.path = path;
    script.segment = segment;
    rewind_script(&script);
    current = &script;
    includes++;
    while (peek(script.segment, script.next) && !script_has_ended) {
        run_next_line();
        if (has_seen_break && allows_break) {
            complain("the rest is not run", "Ctrl-C");
            script_has_ended = 1;
        }
    }
    if (!script_has_ended)
        report_open_blocks();
    includes--;
    current = outer;
    release_file(script.segment);
    return 0;
}
