/* DOS itself: its calls, the console and the command line. */
#ifndef DOS_H
#define DOS_H

#include "text.h"

/* A tool's exit codes. */
#define DONE 0
#define FAILED 1
#define MISUSED 2

struct registers {
    word ax, bx, cx, dx, si, di, es, carry;
};

/* The arguments of the next call, and the results of the last. */
extern struct registers cpu;

/* These eight are in start.s. */
void interrupt_21(struct registers *registers);
word own_segment(void);
word offset_of(const void *near_data);
word peek(word segment, word offset);
void poke(word segment, word offset, word value);
/* Between these two, Ctrl-C only sets `has_seen_break`, and does not end the program. */
void catch_break(void);
void release_break(void);
void clear_screen(void);

extern int has_seen_break;

/* Makes a call with ES at our own segment, and returns AL. */
word dos(word ax);
/* Makes one with ES at another segment. */
word dos_on_segment(word ax, word segment);
word peek_word(word segment, word offset);
void quit(int code);

/* The format knows %s, %c and %u. */
void say(const char *format, ...);
/* Writes text that may hold a percent sign. */
void show(const char *text, word length);
void read_line(const char *prompt, char *line, word room, int is_shown);
int read_key(void);
/* For the shell to read once this program has ended. Returns whether it fits. */
int type_command(const char *command);

/* If it is /? or /VER, the usage is shown instead. */
char *typed_command_line(const char *usage);
/* As that, in upper case. */
char *command_line(const char *usage);

#endif
