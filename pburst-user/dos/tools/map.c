/* MAP: shows and changes what drive letters and search drives lead to. */

#include "dos.h"
#include "mapping.h"
#include "servers.h"

static const char usage[] =
    "Shows or changes drive mappings.\r\n\r\n"
    "MAP [drive:]                    Shows them.\r\n"
    "MAP [ROOT] drive:=path          Maps a drive.\r\n"
    "MAP [ROOT] NEXT path            Maps the next free one.\r\n"
    "MAP [INS] [ROOT] Sn:=path       Maps a search drive.\r\n"
    "MAP DEL drive: | Sn:            Deletes a mapping.\r\n"
    "MAP C drive: | Sn:              Makes it a search drive, or not.\r\n\r\n"
    "A path is [server/]volume:directory, or a DOS path. ; parts mappings.\r\n";

int main(void)
{
    char *line = command_line(usage);
    int code;

    require_shell();
    asks_about_local_drives = 1;
    if ((code = run_mappings(line)) == MISUSED)
        say("That is not understood. MAP /? shows the forms.\n");
    return code;
}
