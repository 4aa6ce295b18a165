#include "programs.h"

#include "dos.h"
#include "drives.h"
#include "environment.h"
#include "files.h"
#include "search.h"
#include "servers.h"

#define PROGRAM_ROOM 128

static int execute(const char *program, const char *arguments)
{
    char tail[128];
    word block[7], server = chosen_server();
    int code;

    copy(tail + 1, *arguments ? " " : "", 2);
    append(tail + 1, arguments, sizeof tail - 2);
    *tail = (char)length_of(tail + 1);
    tail[*tail + 1] = '\r';
    block[0] = shell_environment();
    block[1] = offset_of(tail);
    block[3] = 0x5C;
    block[5] = 0x6C;
    block[2] = block[4] = block[6] = own_segment();
    cpu.bx = offset_of(block);
    cpu.dx = offset_of(program);
    dos(0x4B00);
    code = cpu.carry ? NOT_RUN : (int)dos(0x4D00);
    choose_server(server);
    return code;
}

static int run_shell(const char *arguments)
{
    char shell[PROGRAM_ROOM];

    get_variable("COMSPEC", shell, sizeof shell);
    return execute(shell, arguments);
}

/* DOS would run a batch file's text as code, so that needs a shell. */
static int start_program(const char *path, const char *arguments)
{
    char line[PROGRAM_ROOM];

    if (!same(path + length_of(path) - 4, ".BAT"))
        return execute(path, arguments);
    copy(line, "/C ", sizeof line);
    append(line, path, sizeof line);
    append(line, " ", sizeof line);
    append(line, arguments, sizeof line);
    return run_shell(line);
}

/* Adds the name to the directory in `path`, with an extension that is there. */
static int complete(char *path, const char *name)
{
    static const char extensions[4][5] = {"", ".COM", ".EXE", ".BAT"};
    word length = length_of(path), at;

    if (length > 0 && !find("\\:", path[length - 1]))
        append(path, "\\", PROGRAM_ROOM);
    append(path, name, PROGRAM_ROOM);
    length = length_of(path);
    for (at = find(name, '.') ? 0 : 1; at < 4; at++) {
        copy(path + length, extensions[at], PROGRAM_ROOM - length);
        if (exists(path))
            return 1;
    }
    return 0;
}

/* A path that names a volume needs a drive while the program runs. */
static int run_from_volume(char *name, const char *arguments)
{
    char path[PROGRAM_ROOM], *file = name, *letter;
    word drive = DRIVES - 1, server = chosen_server();
    struct place place;
    int code = NOT_RUN;

    for (letter = name; *letter; letter++)
        if (find(":\\/", *letter))
            file = letter + 1;
    copy(path, name, file - name < PROGRAM_ROOM ? (word)(file - name + 1) : PROGRAM_ROOM);
    while (drive > 0 && !is_free(drive))
        drive--;
    if (drive > 0 && parse_place(path, &place) && !verify_place(&place) &&
        !map_drive(drive, &place, 0)) {
        name_drive(path, drive);
        if (complete(path, file))
            code = start_program(path, arguments);
        unmap_drive(drive);
    }
    choose_server(server);
    return code;
}

int run_program(char *command)
{
    char path[PROGRAM_ROOM], name[PATH_ROOM], arguments[PROGRAM_ROOM], *end = command;
    word number = 1;

    /* A slash starts an option, as in CAPTURE/NB, unless it parts the names of a volume's path. */
    while (*end && !find(" \t", *end))
        end++;
    if (find(command, '/') && find(command, '/') < end &&
        !(find(command, ':') && find(command, ':') < end))
        end = find(command, '/');
    copy(arguments, skip_spaces(end), sizeof arguments);
    *end = 0;
    resolve_search(command, name);
    if (find(name, ':') && name[1] != ':')
        return run_from_volume(name, arguments);
    *path = 0;
    while (!complete(path, name))
        if (find(name, ':') || find(name, '\\') || !get_search(number++, path, sizeof path))
            return same(name, "COMMAND") || same(name, "COMMAND.COM") ? run_shell(arguments)
                                                                      : NOT_RUN;
    return start_program(path, arguments);
}
