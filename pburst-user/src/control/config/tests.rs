use super::*;
use crate::control::passwords;
use crate::store::accounts::User;
use std::fs;
use std::os::unix::fs::PermissionsExt;

const SMALLEST: &str = "name = \"OFFICE\"\ninterfaces = [\"eth0\"]\npasswords = \"passwd\"\n\n[volumes.SYS]\npath = \"büro\"\nwrite = [\"alice\"]\n";

/// As the first release writes it. The hashes are of "secret".
const PASSWORDS_1: &str = "version = 1\n\n[users.ALICE]\nid = 4660\nnetware = \"38121fad76215ef47bef99b4e7d73251\"\nlanman = \"552902031bede9efaad3b435b51404ee\"\n";

fn load(bytes: &[u8]) -> (tempfile::TempDir, Result<(Config, gateway::Settings, store::Settings)>) {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    fs::create_dir_all(path("büro/Data/Pay")).unwrap();
    std::os::unix::fs::symlink("Data", path("büro/link")).unwrap();
    fs::write(path("pburst.toml"), bytes).unwrap();
    fs::write(path("passwd"), PASSWORDS_1).unwrap();
    fs::set_permissions(path("passwd"), fs::Permissions::from_mode(0o600)).unwrap();
    let loaded = Config::load(&path("pburst.toml")).and_then(|config| {
        Ok((config.clone(), config.engine_settings()?, config.store_settings()?))
    });
    (folder, loaded)
}

#[test]
fn a_file_loads_the_same_however_it_was_saved() {
    let windows = format!("\u{FEFF}{}", SMALLEST.replace('\n', "\r\n"));
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let forms = [
        SMALLEST.into(),
        format!("{SMALLEST}\x1A").into(),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(SMALLEST, u16::to_le_bytes),
        windows.into_bytes(),
    ];
    for bytes in forms {
        let (folder, loaded) = load(&bytes);
        let (_, settings, stored) = loaded.unwrap();
        assert_eq!(
            (&*settings.name, &stored.volumes[0].path),
            ("OFFICE", &folder.path().join("büro"))
        );
        assert_eq!(
            stored.volumes[0].write,
            store::Grant { anyone: false, users: ["ALICE".into()].into() }
        );
        assert_eq!(*stored.accounts.users["ALICE"], User::new("alice", 0x1234, b"secret"));
    }
}

#[test]
fn an_error_names_the_line_and_the_key() {
    let table = [
        ("\"OFFICE\"", "\"two words\"", "line 1: `name`: a name is"),
        ("\"OFFICE\"", "OFFICE", "line 1: `name`: "),
        ("[\"eth0\"]", "\"eth0\"", "line 2: `interfaces`: invalid type"),
        ("write", "wirte", "line 7: `volumes.SYS.wirte`: unknown field"),
        ("büro", "missing", "line 6: `volumes.SYS.path`: cannot serve"),
        ("büro", "", "line 6: `volumes.SYS.path`: cannot serve"),
        ("büro", ".", "clients could rewrite this file"),
        ("\"passwd", "\"büro/not yet", "the password file is inside it"),
        ("path = \"büro\"", "", "line 5: `volumes.SYS`: missing field `path`"),
        (
            "write",
            "code_page = 1\nwrite",
            "line 7: `volumes.SYS.code_page`: code page 1 is not known",
        ),
        ("SYS", "\"A B\"", "line 5: `volumes.A B`: a volume's name"),
        (
            "\n\n",
            "\n[limits]\nlocks = 1\nconnections = 0\n",
            "line 6: `limits.connections`: must be",
        ),
        (
            "write",
            "rights.DATUM = {}\nwrite",
            "line 7: `volumes.SYS.rights.DATUM`: there is no such",
        ),
        (
            "write",
            "rights.'link/pay' = {}\nwrite",
            "line 7: `volumes.SYS.rights.link/pay`: link is a link",
        ),
        ("write", "homes = '/'\nwrite", "`volumes.SYS.homes`: name a folder"),
        ("write", "rights.'../x' = {}\nwrite", "with no `..`"),
        ("write", "rights = { data = {}, DATA = {} }\nwrite", "listed twice"),
        (
            "write",
            "rights.data.alice = ['wirte']\nwrite",
            "line 7: `volumes.SYS.rights.data.alice`: \"wirte\" is no right",
        ),
        ("büro\"\nwrite = [\"alice\"]", ".\"\nhomes = 'H'", "clients could rewrite this file"),
        ("\n\n", "\n[printers.P]\n", "line 4: `printers.P`: give either"),
        ("\n\n", "\n[printers.sys]\nfolder = '.'\n", "line 4: `printers.sys`: a printer's name"),
        ("\n\n", "\n[printers.P]\nfolder = 'none'\n", "line 5: `printers.P.folder`: there is no"),
        (
            "\n\n",
            "\n[printers.P]\ncommand = 'lp -d x'\n",
            "line 5: `printers.P.command`: invalid type",
        ),
        ("\n\n", "\n[printers.P]\ncommand = []\n", "line 5: `printers.P.command`: name a"),
        (
            "\n\n",
            "\n[printers.P]\nformat = 'pdf'\ncode_page = 932\nfolder = '.'\n",
            "line 5: `printers.P.format`",
        ),
        ("\n\n", "\nspool = 'büro/spool'\n[printers.P]\nfolder = '.'\n", "is inside volume SYS"),
        ("\n\n", "\nspool = '.'\n[printers.P]\nfolder = '.'\n", "holds nothing else"),
        ("\n\n", "\n[groups]\nalice = []\n", "line 5: `groups.alice`: a group's name"),
        ("\n\n", "\n[networks]\nsnap = \"0\"\n", "line 5: `networks.snap`: a network number"),
    ];
    for (old, new, expected) in table {
        let error = load(SMALLEST.replace(old, new).as_bytes()).1.unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
    let latin1: Vec<_> = SMALLEST.chars().map(|c| c as u8).collect();
    assert!(load(&latin1).1.unwrap_err().to_string().contains("line 6: the text is not UTF-8"));
}

#[test]
fn groups_and_guests_come_to_users() {
    let text = SMALLEST
        .replace("\n\n", "\nguest = false\n[groups]\nstaff = [\"Alice\", \"later\"]\n")
        .replace("\"alice\"", "\"staff\"");
    let stored = load(format!("{text}read = [\"guest\"]").as_bytes()).1.unwrap().2;
    let alice = store::Grant { anyone: false, users: ["ALICE".into()].into() };
    assert_eq!([&stored.volumes[0].read, &stored.volumes[0].write], [&alice; 2]);
}

#[test]
fn rights_by_folder_and_homes_come_to_who_may_do_what() {
    let more = "homes = 'users'\n[volumes.SYS.rights]\ndata = { guest = ['scan'], staff = ['Read'] }\n\
        'DATA\\PAY' = {}\n[groups]\nstaff = ['alice']\n";
    let (folder, loaded) = load(format!("{SMALLEST}{more}").as_bytes());
    let stored = loaded.unwrap().2;
    assert_eq!(
        crate::control::summary::lines(&stored)[1..],
        [
            "  SYS:Data: ALICE may read, scan; guests may scan",
            "  SYS:Data/Pay: closed to everyone",
            "  SYS:users: closed to everyone",
            "  SYS:users/ALICE: ALICE may read, write, create, erase, modify, scan",
        ]
    );
    let home = folder.path().join("büro/users/ALICE");
    assert!(!home.exists());
    assert_eq!(store::Store::new(&stored).unwrap().volumes()[0].make_homes(), []);
    assert!(home.is_dir());
}

#[test]
fn a_home_is_never_a_link_and_may_have_an_old_servers_cut_name() {
    let more = "homes = 'Data'\n[volumes.SYS.rights]\n'/' = { guest = ['scan'] }\n";
    let (folder, loaded) = load(format!("{SMALLEST}{more}").as_bytes());
    let (config, path) = (loaded.unwrap().0, |name| folder.path().join(name));
    passwords::update(&config, "CHRISTOPHER", Some("secret")).unwrap();
    fs::create_dir(path("büro/Data/christop")).unwrap();
    std::os::unix::fs::symlink("Pay", path("büro/Data/ALICE")).unwrap();
    assert_eq!(
        crate::control::summary::lines(&config.store_settings().unwrap())[1..],
        [
            "  SYS:: ALICE may read, write, create, erase, modify, scan; guests may scan",
            "  SYS:Data: closed to everyone",
            "  SYS:Data/christop: CHRISTOPHER may read, write, create, erase, modify, scan",
        ]
    );
}

#[test]
fn a_volume_is_a_cd_rom_only_if_it_says_so() {
    let is_cd_rom =
        |line| load(format!("{SMALLEST}{line}").as_bytes()).1.unwrap().2.volumes[0].is_cd_rom;
    assert_eq!(["", "cd_rom = true"].map(is_cd_rom), [false, true]);
}

#[test]
fn the_configuration_and_passwords_of_release_e30b5de_mean_what_they_meant() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    fs::create_dir(path("dos")).unwrap();
    fs::write(path("pburst.toml"), include_str!("../../../tests/released/pburst.toml")).unwrap();
    fs::write(path("passwd"), include_str!("../../../tests/released/passwd")).unwrap();
    fs::set_permissions(path("passwd"), fs::Permissions::from_mode(0o600)).unwrap();
    let config = Config::load(&path("pburst.toml")).unwrap();
    let (settings, stored) = (config.engine_settings().unwrap(), config.store_settings().unwrap());

    assert_eq!((settings.internal_network, settings.networks.len()), (Some(0xC0DE_0001), 2));
    assert_eq!((settings.pace, settings.limits.searches), (Some(Duration::from_micros(800)), 300));
    let volume = &stored.volumes[0];
    assert!(volume.read.anyone && !volume.is_cd_rom);
    assert_eq!(volume.write.users, ["ALICE".into(), "BOB".into()].into());
    let users = [
        User::new("alice", 150_966_030, b"secret"),
        User::new("bob", 867_650_944, b"a password of 27 characters"),
    ];
    for user in users {
        assert_eq!(*stored.accounts.users[&user.name], user);
    }
}

#[test]
fn the_accounts_and_homes_of_release_fba8ccf_are_found_as_it_left_them() {
    let (folder, loaded) = load(format!("{SMALLEST}homes = 'USERS'\n").as_bytes());
    let (config, path) = (loaded.unwrap().0, |name| folder.path().join(name));
    fs::write(path("passwd"), include_str!("../../../tests/released/passwd-fba8ccf")).unwrap();
    let homes = ["USERS/BOOKKEEPER", "USERS/J.SMITH"].map(std::path::PathBuf::from);
    for home in &homes {
        fs::create_dir_all(path("büro").join(home)).unwrap();
    }

    let stored = config.store_settings().unwrap();
    assert_eq!(stored.volumes[0].homes, homes);
    let with_one_hash = User::new("bookkeeper", 269_263_793, b"a password of 27 characters");
    assert_eq!(*stored.accounts.users["BOOKKEEPER"], with_one_hash);
}

#[test]
fn the_packaged_example_needs_only_an_interface() {
    let text = include_str!("../../../debian/pburst.toml").replace("/srv/pburst", "büro");
    assert!(load(text.as_bytes()).1.unwrap_err().to_string().starts_with("no interface is named"));
    assert!(load(text.replace("[]", "[\"eth0\"]").as_bytes()).1.is_ok());
}

#[test]
fn the_password_file_is_private_keeps_its_ids_and_holds_no_password() {
    let (folder, loaded) = load(SMALLEST.as_bytes());
    let (config, path) = (loaded.unwrap().0, folder.path().join("passwd"));
    passwords::update(&config, "BOB", Some("hunter2")).unwrap();
    passwords::update(&config, "ALICE", Some("secret")).unwrap();
    let text = fs::read_to_string(&path).unwrap();
    assert!(
        text.contains(PASSWORDS_1)
            && text.contains("[users.BOB]")
            && !text.to_lowercase().contains("hunter2")
    );
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o600);

    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    assert!(config.store_settings().unwrap_err().to_string().contains("chmod 600"));
}

#[test]
fn a_change_from_a_client_keeps_other_users_and_never_undoes_the_operators() {
    let (folder, loaded) = load(SMALLEST.as_bytes());
    let (config, path) = (loaded.unwrap().0, folder.path().join("passwd"));
    let alice = |password: &str| User::new("alice", 0x1234, password.as_bytes());
    let stored = || config.store_settings().unwrap().accounts.users;
    passwords::update(&config, "BOB", Some("hunter2")).unwrap();
    assert_eq!(passwords::replace(&path, &alice("secret"), &alice("mine")), Ok(()));
    assert_eq!((&*stored()["ALICE"], stored().len()), (&alice("mine"), 2));

    for reset in [Some("reset"), None] {
        passwords::update(&config, "ALICE", reset).unwrap();
        let refused = passwords::replace(&path, &alice("mine"), &alice("sneaky"));
        assert_eq!(refused, Err(store::Error::BadPassword));
        assert_eq!(stored().get("ALICE").map(|it| (**it).clone()), reset.map(alice));
    }
}

#[test]
fn a_workgroup_may_have_spaces_and_signs() {
    let workgroup = |name: &str| {
        let loaded = load(format!("workgroup = '{name}'\n{SMALLEST}").as_bytes()).1;
        loaded.map(|(_, settings, _)| settings.workgroup).map_err(|error| format!("{error:#}"))
    };
    for name in ["Sales Dept", "R&D", "(A)-B_#1.$"] {
        assert_eq!(workgroup(name), Ok(name.to_uppercase()));
    }
    for name in ["", " A", "A ", "A*", "A\\B", "A\tB", "BÜRO"] {
        assert!(workgroup(name).unwrap_err().contains("a workgroup is 1 to 15"), "{name}");
    }
}
