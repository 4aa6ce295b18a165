#include "login_scripts.h"

#include "dos.h"
#include "drive_list.h"
#include "drives.h"
#include "expressions.h"
#include "files.h"
#include "identifiers.h"
#include "mapping.h"
#include "script.h"
#include "search.h"
#include "statements.h"
#include "temporary.h"

/* Puts values in place of the identifiers in a path. It is good until the next call. */
static char *expanded(const char *path)
{
    static char text[LINE_ROOM];

    expand((char *)path, text);
    return text;
}

/* Returns whether the script is there. One in a closed directory looks as if it might be, so that
   refusal is no error either. */
static int run_if_there(const char *pattern)
{
    char path[PATH_ROOM];
    word code;

    copy(path, expanded(pattern), sizeof path);
    code = script_has_ended ? 0 : run_script(path);
    if (code == NO_FILE || code == 0x82 || code == 0x93)
        return 0;
    if (code)
        say("Cannot run %s: %s.\n", path, file_problem(code));
    return 1;
}

/* NetWare names a folder in SYS:MAIL without the ID's leading zeros. All eight digits are used
   unless such a folder is there. */
static void spell_user_id(void)
{
    char digits[sizeof script_user_id];
    const char *first = digits;

    *digits = 0;
    append_hex(digits, script_user.id, sizeof script_user.id, sizeof digits);
    while (*first == '0' && first[1])
        first++;
    copy(script_user_id, first, sizeof script_user_id);
    if (first != digits && !is_directory(expanded("SYS:MAIL\\%USER_ID")))
        copy(script_user_id, digits, sizeof script_user_id);
}

/* Does what the script that is built into NetWare's LOGIN does. After a system script it only adds
   the search drives that are missing, so that the drives which that script mapped stay. */
static void run_default_script(int is_alone)
{
    if (is_alone) {
        say("%s\n", expanded("Good %GREETING_TIME, %LOGIN_NAME."));
        map_quietly(expanded("*1:=SYS:%LOGIN_NAME"));
        if (same(script_user.name, "SUPERVISOR"))
            map_quietly("*1:=SYS:SYSTEM");
    }
    search_also(1, "SYS:PUBLIC");
    search_also(2, expanded("SYS:PUBLIC\\%MACHINE\\%OS\\%OS_VERSION"));
    search_tools();
    if (is_alone)
        show_mappings();
}

static void run_usual_scripts(void)
{
    int has_system_script = run_if_there("SYS:PUBLIC\\NET$LOG.DAT");

    if (run_if_there("SYS:MAIL\\%LOGIN_NAME\\LOGIN") || run_if_there("SYS:MAIL\\%USER_ID\\LOGIN"))
        return;
    if (runs_default_script)
        run_default_script(!has_system_script);
}

void run_login_scripts(const char *only)
{
    word code;

    if (map_quietly("*1:=SYS:") == DONE)
        select_drive(first_network_drive());
    spell_user_id();
    catch_break();
    if (!only)
        run_usual_scripts();
    else if ((code = run_script(only)) != 0)
        say("Cannot run %s: %s.\n", only, file_problem(code));
    restore_variables();
    search_tools();
    /* A script may have set PATH itself. */
    tell_shell_of_search_drives();
    release_break();
}
