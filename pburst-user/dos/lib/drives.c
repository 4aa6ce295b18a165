#include "drives.h"

#include "dos.h"
#include "ncp.h"
#include "servers.h"

#define MAPPED 0x03
#define LOCAL 0x80

word current_drive(void)
{
    return dos(0x1900);
}

int select_drive(word drive)
{
    cpu.dx = drive;
    dos(0x0E00);
    return current_drive() == drive;
}

word first_network_drive(void)
{
    return dos(0xDB00);
}

/* Leaves the directory handle in AL. */
static word flags_of(word drive)
{
    cpu.dx = drive;
    dos(0xE900);
    return cpu.ax >> 8;
}

word server_of(word drive)
{
    if (!(flags_of(drive) & MAPPED))
        return 0;
    dos(0xEF02);
    return peek(cpu.es, cpu.si + drive);
}

int is_local(word drive)
{
    return (flags_of(drive) & (MAPPED | LOCAL)) == LOCAL;
}

int is_free(word drive)
{
    return drive >= first_network_drive() && !(flags_of(drive) & (MAPPED | LOCAL));
}

word take_drive(char **rest)
{
    char *text = skip_spaces(*rest);
    word drive = 0;

    if (is_letter(*text)) {
        drive = upper(*text++) - 'A';
    } else if (*text == '*' && is_digit(text[1])) {
        while (is_digit(*++text) && drive < DRIVES)
            drive = drive * 10 + *text - '0';
        drive = drive ? drive + first_network_drive() - 1 : DRIVES;
    } else {
        return DRIVES;
    }
    if (*text != ':' || drive >= DRIVES)
        return DRIVES;
    *rest = skip_spaces(text + 1);
    return drive;
}

void name_drive(char *to, word drive)
{
    copy(to, "A:", 3);
    *to += (char)drive;
}

static int is_separator(int letter)
{
    return letter == '\\' || letter == '/';
}

/* Leaves the directory that a handle of the chosen server stands for. Returns a completion code. */
static word get_path(word handle, char *path)
{
    word code;

    begin_subcall(22, 1);
    put_byte(handle);
    if ((code = send_call()) != 0)
        return code;
    reply[reply[0] + 1] = 0;
    copy(path, (char *)reply + 1, PATH_ROOM);
    while (find(path, '/'))
        *find(path, '/') = '\\';
    return 0;
}

/* Leaves the drive's current directory, from the root that DOS sees. It has 128 bytes. */
static int get_directory(word drive, char *directory)
{
    cpu.dx = drive + 1;
    cpu.si = offset_of(directory);
    dos(0x4700);
    return !cpu.carry;
}

/* Cuts the current directory off the end of a drive's whole path, which leaves its root. */
static int cut_to_root(char *path, const char *directory)
{
    word root = length_of(path) - length_of(directory);

    if (length_of(directory) > length_of(path))
        return 0;
    path[root && path[root - 1] == '\\' ? root - 1 : root] = 0;
    return 1;
}

/* Under Windows NT, DOS leaves a mapped drive's letter in a path. This puts the server and the
   drive's root in its place. */
static int replace_letter(word drive, char *whole)
{
    char root[PATH_ROOM], directory[128];
    word chosen = chosen_server();
    int is_found;

    choose_server(server_of(drive));
    flags_of(drive);
    is_found = get_path(cpu.ax & 0xFF, root) == 0 && get_directory(drive, directory) &&
               cut_to_root(root, directory);
    choose_server(chosen);
    if (!is_found)
        return 0;
    append(root, whole + 2, sizeof root);
    copy(whole, server_name(server_of(drive)), PATH_ROOM);
    append(whole, "/", PATH_ROOM);
    append(whole, root, PATH_ROOM);
    return 1;
}

/* Whether a path starts at the root and ends there, as \ and \DATA\.. do. */
static int names_root(const char *path)
{
    char names[PATH_ROOM], *rest = names;
    int depth = 0;

    copy(names, path, sizeof names);
    while (*rest && depth >= 0) {
        const char *name = split(&rest, "\\/");

        depth += same(name, "..") ? -1 : *name && !same(name, ".");
    }
    return is_separator(*path) && depth == 0;
}

/* DOS turns a path on a mapped drive into one that names the server. */
static int make_whole(char *text, char *whole)
{
    char given[PATH_ROOM], directory[128];
    word drive = take_drive(&text);

    drive = drive < DRIVES ? drive : current_drive();
    name_drive(given, drive);
    /* No client can be trusted with a root: NETX refuses X:\, and Microsoft's takes it for X:. */
    if (names_root(text) && server_of(drive))
        return make_whole(given, whole) && get_directory(drive, directory) &&
               cut_to_root(whole, directory);
    append(given, *text ? text : ".", 128);
    cpu.si = offset_of(given);
    cpu.di = offset_of(whole);
    dos(0x6000);
    if (cpu.carry)
        return 0;
    drive = *whole - 'A';
    return whole[1] != ':' || !server_of(drive) || replace_letter(drive, whole);
}

int parse_place(const char *text, struct place *place)
{
    char whole[PATH_ROOM], *rest = whole, *letter;
    const char *server = "";
    word length;

    copy(whole, text, sizeof whole);
    place->server = 0;
    if (!starts_with(whole, "\\\\") && (!find(whole, ':') || take_drive(&rest) < DRIVES)) {
        if (!make_whole(whole, place->path)) {
            say("There is no such drive or directory as %s\n", text);
            return 0;
        } else if (place->path[1] == ':') {
            return 1;
        }
        copy(rest = whole, place->path, sizeof whole);
    }
    if (starts_with(rest, "\\\\")) {
        rest += 2;
        server = split(&rest, "\\/");
    } else {
        for (letter = rest; *letter && *letter != ':'; letter++)
            if (is_separator(*letter))
                server = split(&rest, "\\/");
    }
    copy(place->path, split(&rest, ":\\/"), PATH_ROOM);
    append(place->path, ":", PATH_ROOM);
    append(place->path, is_separator(*rest) ? rest + 1 : rest, PATH_ROOM);
    for (letter = place->path; *letter; letter++)
        *letter = (char)(is_separator(*letter) ? '\\' : upper(*letter));
    length = length_of(place->path);
    if (place->path[length - 1] == '\\')
        place->path[length - 1] = 0;
    if (!choose_named(server))
        return 0;
    place->server = chosen_server();
    return 1;
}

word open_directory(const char *path, word *handle)
{
    word code;

    begin_subcall(22, 19);
    put_word(0);
    put_text(path);
    code = send_call();
    *handle = reply[0];
    return code;
}

void close_directory(word handle)
{
    begin_subcall(22, 20);
    put_byte(handle);
    send_call();
}

word verify_place(struct place *place)
{
    word code, handle;

    if ((code = open_directory(place->path, &handle)) != 0)
        return code;
    code = get_path(handle, place->path);
    close_directory(handle);
    return code;
}

int is_directory(const char *path)
{
    struct place place;

    return parse_place(path, &place) && place.server && verify_place(&place) == 0;
}

int place_of(word drive, struct place *place)
{
    word chosen = chosen_server();
    char path[4];
    int is_found;

    name_drive(path, drive);
    append(path, ".", sizeof path);
    is_found = parse_place(path, place);
    choose_server(chosen);
    return is_found;
}

/* The shell must see these two calls, so they go by its older way in. */
static word tell_shell(word subfunction, word handle, word drive, const char *path)
{
    byte request[PATH_ROOM + 6], answer[4];
    word length = length_of(path);

    request[0] = (byte)(length + 4);
    request[1] = (byte)((length + 4) >> 8);
    request[2] = (byte)subfunction;
    request[3] = (byte)handle;
    request[4] = (byte)('A' + drive);
    request[5] = (byte)length;
    move_bytes(request + 6, path, length);
    answer[0] = 2;
    answer[1] = 0;
    cpu.si = offset_of(request);
    cpu.di = offset_of(answer);
    return dos(0xE200);
}

static void forget_root(word drive)
{
    if (!server_of(drive))
        return;
    cpu.bx = drive + 1;
    dos(0xE906);
}

word map_drive(word drive, const struct place *place, int is_root)
{
    char whole[NAME_ROOM + PATH_ROOM];
    word code;

    forget_root(drive);
    choose_server(place->server);
    if ((code = tell_shell(18, 0, drive, place->path)) != 0 || !is_root)
        return code;
    /* Windows NT roots every drive, and loses one that it is asked to root again. */
    if (get_directory(drive, whole) && !*whole)
        return 0;
    copy(whole, server_name(place->server), sizeof whole);
    append(whole, "/", sizeof whole);
    append(whole, place->path, sizeof whole);
    cpu.bx = drive + 1;
    cpu.dx = offset_of(whole);
    dos(0xE905);
    return cpu.carry ? 0xFF : 0;
}

void unmap_drive(word drive)
{
    word chosen = chosen_server();

    forget_root(drive);
    choose_server(server_of(drive));
    flags_of(drive);
    tell_shell(20, cpu.ax & 0xFF, drive, "");
    choose_server(chosen);
}

const char *describe_drive(word drive)
{
    static char text[NAME_ROOM + PATH_ROOM];
    char directory[128];
    struct place place;

    if (!get_directory(drive, directory) || !place_of(drive, &place) ||
        !cut_to_root(place.path, directory))
        return "";
    copy(text, server_name(server_of(drive)), sizeof text);
    append(text, "\\", sizeof text);
    append(text, place.path, sizeof text);
    append(text, " \\", sizeof text);
    append(text, directory, sizeof text);
    return text;
}
