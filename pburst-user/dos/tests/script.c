/* Runs its argument as a script for ALICE of STAFF, at 13:05 on 24 December 2026. What the script
   would do to DOS is printed in brackets. */

#include "script.h"
#include "dos.h"
#include "drives.h"
#include "environment.h"
#include "files.h"
#include "identifiers.h"
#include "mapping.h"
#include "programs.h"
#include "search.h"
#include "servers.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

struct registers cpu;
byte reply[MOST_DATA];
static const char *source;

void say(const char *format, ...)
{
    va_list values;

    va_start(values, format);
    vprintf(format, values);
    va_end(values);
}

void show(const char *text, word length)
{
    fwrite(text, 1, length, stdout);
}

word load_file(const char *path, char *text, word room)
{
    copy(text, same(path, "S") ? source : "WRITE \"other\"", room);
    return same(path, "GONE") ? NO_FILE : 0;
}

const char *file_problem(word code)
{
    return code == NO_FILE ? "no such file" : "nested too deep";
}

int exists(const char *path)
{
    return *path == 'C';
}

int run_mappings(char *text)
{
    return *text == '?' ? MISUSED : !printf("[map %s]", text);
}

word take_drive(char **rest)
{
    return take(rest, "G:") ? 6 : DRIVES;
}

int select_drive(word drive)
{
    return printf("[drive %u]", drive);
}

word take_search(char **rest)
{
    return take(rest, "S1:");
}

void search_tools(void)
{
}

int run_program(char *command)
{
    printf("[run %s]", command);
    return 1;
}

void get_variable(const char *name, char *value, word room)
{
    copy(value, same(name, "TEMP") ? "C:\\TMP" : "", room);
}

int set_variable(const char *name, const char *value)
{
    return printf("[%s=%s]", name, value);
}

int is_member(const char *user, const char *group)
{
    return same(user, "ALICE") && *group == 'S' && same(group, "STAFF");
}

void begin_call(word function)
{
    move_bytes(reply, "\176\14\30\15\5\0\4", function == 20 ? 7 : 0);
}

word send_call(void)
{
    return 0;
}

/* No script here gets as far as these. */
#define UNUSED(declaration)                                                                        \
    declaration                                                                                    \
    {                                                                                              \
        abort();                                                                                   \
    }
#pragma GCC diagnostic ignored "-Wunused-parameter"
UNUSED(word dos(word ax))
UNUSED(int read_key(void))
UNUSED(word search_drive(word number))
UNUSED(word read_property(word type, const char *name, const char *property))
UNUSED(word get_address(word connection))
UNUSED(word chosen_server(void))
UNUSED(word connection_number(void))
UNUSED(const char *server_name(word server))

int main(int count, char **arguments)
{
    source = arguments[count - 1];
    copy(script_user.name, "ALICE", NAME_ROOM);
    script_parameters[2] = "two";
    run_script("S");
    if (*exit_command)
        printf("[exit %s]", exit_command);
    return 0;
}
