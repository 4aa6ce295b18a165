use super::*;
use std::os::unix::fs::MetadataExt;

const MARKED: [(&str, u8); 6] = [
    ("PLAIN", 0x00),
    ("HIDDEN", 0x22),
    ("SYSTEM", 0x07),
    ("SHARED", 0xA0),
    ("SUB/FIXED", 0x21),
    ("SUB", 0x12),
];

#[test]
fn a_round_trip_keeps_the_attributes_and_dates_of_files_and_folders() {
    let site = Site::new();
    for (name, _) in &MARKED[..5] {
        site.put(&format!("served/D/{name}"), name);
    }
    let date = |n: usize| 832_070_096 + 2 * n.cast_signed() as i64;
    for (n, (name, bits)) in MARKED.into_iter().chain([("", 0x14)]).enumerate() {
        site.mark(&format!("served/D/{name}"), bits);
        site.run(&format!("touch -d @{} ~/served/D/{name}", date(n)));
    }
    let _gateway = site.serve("--writable");
    for protocol in PROTOCOLS {
        site.run(&command(protocol, &format!("get -r BENCH/SYS:D ~/{protocol}")));
        // The second replaces what the first has made, read-only files too.
        for _ in 0..2 {
            site.run(&command(protocol, &format!("put -r ~/{protocol} BENCH/SYS:")));
            for (n, (name, bits)) in MARKED.into_iter().chain([("", 0x14)]).enumerate() {
                let bits = if protocol == "smb" { bits & 0x7F } else { bits };
                for copy in [format!("{protocol}/{name}"), format!("served/{protocol}/{name}")] {
                    let modified = site.path(&copy).metadata().unwrap().mtime();
                    assert_eq!((site.marks(&copy), modified), (bits, date(n)), "{copy}");
                }
            }
            site.run(&format!("diff -r ~/served/D ~/served/{protocol}"));
        }
    }
}

#[test]
fn a_file_with_no_attributes_of_its_own_takes_those_of_the_file_that_it_replaces() {
    let site = Site::new();
    site.put("new", "new");
    let _gateway = site.serve("--writable");
    for (protocol, bits) in [("ncp", 0xA2), ("smb", 0x26)] {
        site.put("served/A", "old");
        site.mark("served/A", bits);
        site.run(&command(protocol, "put ~/new BENCH/SYS:A"));
        assert_eq!((site.read("served/A"), site.marks("served/A")), ("new".into(), bits));
    }
}

#[test]
fn get_through_a_link_keeps_the_link_and_the_files_owner_and_mode() {
    let site = Site::new();
    site.put("served/A", "new");
    site.mark("served/A", 0x21);
    site.put("a", "old");
    for line in ["chown 12:34 ~/a", "chmod 640 ~/a", "ln -s a ~/link"] {
        site.run(line);
    }
    let _gateway = site.serve("");
    site.run(&command("ncp", "get BENCH/SYS:A ~/link"));
    assert_eq!(site.run("stat -c %u:%g:%a ~/a"), "12:34:640\n");
    assert!(site.read("a") == b"new" && site.marks("a") == 0x21 && site.path("link").is_symlink());
}

#[test]
fn attributes_that_cannot_be_kept_get_one_warning() {
    let site = Site::new();
    pburst::lab::private_mounts().unwrap();
    let _mount = site.mount("-t ramfs none", "bare");
    for name in ["served/D/A", "served/D/B"] {
        site.put(name, "x");
        site.mark(name, 0xA3);
    }
    let _gateway = site.serve("--writable");
    let said = site.run(&command("ncp", "get -r BENCH/SYS:D ~/bare"));
    assert_eq!(said.matches("attributes cannot be kept").count(), 1, "{said}");
    assert!(site.path("bare/D/B").metadata().unwrap().permissions().readonly());
    let said = site.run(&command("smb", "put -r ~/served/D BENCH/SYS:E"));
    assert_eq!(said.matches("cannot mark a file Shareable").count(), 1, "{said}");
}
