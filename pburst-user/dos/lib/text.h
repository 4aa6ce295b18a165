/* Strings. Whatever is given `room` cuts its result to fit, NUL included. */
#ifndef TEXT_H
#define TEXT_H

typedef unsigned char byte;
/* Sixteen bits. bcc drops prototypes, so nothing wider is ever passed. */
typedef unsigned int word;

word length_of(const char *text);
int upper(int letter);
void make_upper(char *text);
int is_letter(int letter);
int is_digit(int letter);
int is_in_name(int letter);
/* These three ignore case. */
int compare(const char *one, const char *other);
int same(const char *one, const char *other);
int starts_with(const char *text, const char *start);
/* Null if it is not there. */
char *find(const char *text, int letter);

void move_bytes(void *to, const void *from, word count);
void clear_bytes(void *to, word count);
void copy(char *to, const char *from, word room);
void append(char *to, const char *more, word room);
void append_letter(char *to, int letter, word room);
void append_number(char *to, word number, word digits, word room);
void append_hex(char *to, const byte *bytes, word count, word room);
/* Returns whether all of the text is a number. */
int parse_number(const char *text, word *number);

char *skip_spaces(const char *text);
char *trim(char *text);
/* Cuts off what comes before one of the separators, and moves `rest` past that. */
char *split(char **rest, const char *separators);
/* Moves `rest` past these words, and the spaces after them, if they come next. */
int take(char **rest, const char *words);
/* Whether the text is the name, or at least its first `least` letters. */
int abbreviates(const char *text, const char *name, word least);
/* Cuts each name after a path's colon to eight letters, as DOS would. Returns whether any was
   longer. */
int shorten_names(char *path);

#endif
