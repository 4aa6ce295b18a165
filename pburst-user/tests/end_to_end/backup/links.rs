use super::*;

#[test]
fn put_follows_links_and_reports_those_that_loop_or_lead_to_no_file() {
    let site = Site::new();
    site.put("local/tree/z", "z");
    site.put("local/other/x", "x");
    let links = [
        ("dangling", "none"),
        ("device", "/dev/null"),
        ("file", "z"),
        ("folder", "../other"),
        ("here", "."),
        ("self", "self"),
        ("up", ".."),
    ];
    for (name, target) in links {
        site.run(&format!("ln -s {target} ~/local/tree/{name}"));
    }
    site.run("mkfifo ~/local/tree/fifo");
    let _gateway = site.serve("--writable");
    for protocol in PROTOCOLS {
        site.fails_with(
            &command(protocol, &format!("put -r ~/local/tree BENCH/SYS:{protocol}")),
            &[
                "cannot follow the link ~/local/tree/dangling",
                "tree/device: it is not a regular file",
                "tree/fifo: it is not a regular file",
                "tree/here: the link makes a loop",
                "cannot follow the link ~/local/tree/self",
                "tree/up: the link makes a loop",
                "6 failures, 3 files copied",
            ],
        );
        assert_eq!(site.names_in(&format!("served/{protocol}")), ["file", "folder", "z"]);
        assert_eq!(site.read(&format!("served/{protocol}/folder/x")), b"x");
    }
}

#[test]
fn get_reports_each_loop_on_the_server_and_copies_the_tree_once() {
    let site = Site::new();
    for name in ["OUTSIDE", "D/A", "D/SUB/B", "D/TWIN/C"] {
        site.put(&format!("served/{name}"), name);
    }
    let links = [
        ("CHAIN", "HERE"),
        ("HERE", "."),
        ("SUB/BACK", ".."),
        ("SUB/SIDE", "../TWIN"),
        ("UP", ".."),
    ];
    for (name, target) in links {
        site.run(&format!("ln -s {target} ~/served/D/{name}"));
    }
    let _gateway = site.serve("");
    for protocol in PROTOCOLS {
        site.fails_with(
            &command(protocol, &format!("get -r BENCH/SYS:D ~/{protocol}")),
            &[
                "SYS:D/CHAIN: it is a link back to BENCH/SYS:D,",
                "SYS:D/HERE: it is a link back to BENCH/SYS:D,",
                "SYS:D/SUB/BACK: it is a link back to BENCH/SYS:D,",
                "SYS:D/UP: it is a link back to BENCH/SYS,",
                "4 failures, 4 files copied",
            ],
        );
        assert_eq!(site.names_in(protocol), ["A", "SUB", "TWIN"]);
        assert_eq!(site.read(&format!("{protocol}/SUB/SIDE/C")), b"D/TWIN/C");
    }
}

#[test]
fn folders_that_only_look_alike_are_no_loop() {
    let site = Site::new();
    for depth in 1..=45 {
        site.put(&format!("served/{}F", "D/".repeat(depth)), [depth as u8]);
    }
    site.put(&format!("served/{}F", "E/".repeat(50)), "at the bottom");
    site.run("mkdir -p ~/served/G/G/G/G");
    site.run("find ~/served -exec touch -d @832070096 {} +");
    let _gateway = site.serve("");
    for protocol in PROTOCOLS {
        site.run(&command(protocol, &format!("get -r BENCH/SYS: ~/{protocol}")));
        site.run(&format!("diff -r ~/served ~/{protocol}"));
    }
}
