/* Prints what DOS is asked to run for its argument. Only HI.BAT and MAP.EXE exist, everywhere. */

#include "programs.h"
#include "dos.h"
#include "drives.h"
#include "environment.h"
#include "files.h"
#include "search.h"
#include "servers.h"

#include <stdio.h>
#include <string.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"
#define ANSWER(declaration, value)                                                                 \
    declaration                                                                                    \
    {                                                                                              \
        return value;                                                                              \
    }

struct registers cpu;
/* An offset is a place in here. */
static const void *addresses[8];
static word address_count;

word offset_of(const void *near_data)
{
    addresses[address_count] = near_data;
    return address_count++;
}

word dos(word ax)
{
    if (ax == 0x4B00)
        printf("%s%s", (const char *)addresses[cpu.dx],
               strtok((char *)addresses[((const word *)addresses[cpu.bx])[1]] + 1, "\r"));
    return 0;
}

void get_variable(const char *name, char *value, word room)
{
    copy(value, name, room);
}

int get_search(word number, char *entry, word room)
{
    copy(entry, "Y:.", room);
    return number == 1;
}

void choose_server(word server)
{
}

void unmap_drive(word drive)
{
}

ANSWER(int exists(const char *path), strstr(path, "HI.BAT") || strstr(path, "MAP.EXE"))
ANSWER(word chosen_server(void), 1)
ANSWER(word own_segment(void), 0)
ANSWER(word shell_environment(void), 0)
ANSWER(int is_free(word drive), 1)
ANSWER(int parse_place(const char *text, struct place *place), 1)
ANSWER(word verify_place(struct place *place), 0)
ANSWER(word map_drive(word drive, const struct place *place, int is_root), 0)

int main(int count, char **arguments)
{
    return run_program(arguments[count - 1]);
}
