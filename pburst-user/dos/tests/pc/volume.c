/* The made-up servers' volume, SYS. It keeps only the first byte of a file's flags, and will not
   change those of a file named FIXED. */

#include "pc.h"

/* The open directories. A handle is a place in here, and the last to be opened is closed first. */
static char directories[8][ROOM];
static word last_handle;
static const char *opened;

/* What follows an open directory in a file's path. Null if the file is elsewhere. */
static const char *below(const struct file *file, word handle)
{
    const char *directory = directories[handle];
    word length = strlen(directory);

    if (!starts_with(file->path, directory))
        return 0;
    if (directory[length - 1] == ':')
        return file->path + length;
    return file->path[length] == '\\' ? file->path + length + 1 : 0;
}

/* A directory is there if a file is in it. */
static word open_directory(const char *path, byte *answer)
{
    const struct file *file = files;

    strcpy(directories[last_handle + 1], path);
    while (file->path && !below(file, last_handle + 1))
        file++;
    if (!file->path && !same(path, "SYS:") && !same(path, "SYS:LOGIN"))
        return 0x9C;
    *answer = (byte)++last_handle;
    return 0;
}

/* A scan's position is a place in `files`. A directory is found once for each file in it. */
static word scan(const byte *request, byte *answer)
{
    int wants_directory = request[1] == 0x16;
    word at;

    for (at = (byte)(request[2] + 1); files[at].path; at++) {
        const char *name = below(files + at, *request);

        if (name && (strchr(name, '\\') != 0) == wants_directory &&
            fits(name, counted(request + 6))) {
            answer[0] = (byte)at;
            answer[8] = files[at].flags;
            answer[15] = (byte)strcspn(name, "\\");
            memcpy(answer + 16, name, answer[15]);
            return 0;
        }
    }
    return FAILURE;
}

static word set_flags(const byte *request)
{
    struct file *file = files + request[2];

    if (request[6] != 0x02 || strstr(file->path, "FIXED"))
        return 0x8C;
    file->flags = request[14];
    return !printf("[%02X%02X%02X]", request[16], request[15], request[14]);
}

static word call_directories(word subfunction, const byte *request, byte *answer)
{
    switch (subfunction) {
    case 1:
        *answer = (byte)strlen(strcpy((char *)answer + 1, *request & DRIVE_HANDLES
                                                              ? drives[*request - DRIVE_HANDLES]
                                                              : directories[*request]));
        return 0;
    case 19:
        return open_directory(counted(request + 2), answer);
    case 20:
        last_handle--;
        return 0;
    case 30:
        return scan(request, answer);
    default:
        return set_flags(request);
    }
}

static word read_file(const byte *request, byte *answer)
{
    word offset = request[9] << 8 | request[10], count = request[11] << 8 | request[12];

    count = strlen(opened) - offset < count ? strlen(opened) - offset : count;
    answer[0] = (byte)(count >> 8);
    answer[1] = (byte)count;
    memcpy(answer + 2, opened + offset, count);
    return 0;
}

word call_volume(word function, const byte *request, byte *answer)
{
    switch (function) {
    case 22:
        return call_directories(request[2], request + 3, answer);
    case 72:
        return read_file(request, answer);
    case 76:
        if (!find_file(counted(request + 3)))
            return FAILURE;
        opened = find_file(counted(request + 3))->text;
        return 0;
    default:
        return 0;
    }
}
