/* MAP's language, for the command and for login scripts. */
#ifndef MAPPING_H
#define MAPPING_H

/* Whether each mapping that is made is shown, and each that fails. */
extern int shows_mappings, shows_mapping_errors;
/* Whether to ask before a local drive is hidden. */
extern int asks_about_local_drives;

/* Changes its text. Returns an exit code, and says nothing of MISUSED. */
int run_mappings(char *text);
/* Adds SYS:LOGIN to the search drives, unless it is among them. */
void search_tools(void);

#endif
