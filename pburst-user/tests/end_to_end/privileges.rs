use super::*;
use std::os::unix::fs::MetadataExt;

const NEEDED: [&str; 4] = ["bpf", "perfmon", "net_admin", "net_raw"];

#[test]
fn a_serving_process_is_the_folders_owner_and_has_no_capabilities_left() {
    for owner in [0, 12_345] {
        let site = Site::new();
        site.put("local", "x");
        site.run(&format!("chown {owner}:{owner} ~/served"));
        let gateway = site.serve("--writable --link xdp");
        site.client("put ~/local BENCH/SYS:NEW");
        let made = site.path("served/NEW").metadata().unwrap();
        assert_eq!((made.uid(), made.gid(), made.mode() & 0o777), (owner, owner, 0o644));

        for thread in fs::read_dir(format!("/proc/{}/task", gateway.pid())).unwrap() {
            let status = fs::read_to_string(thread.unwrap().path().join("status")).unwrap();
            let sets: Vec<_> = status.lines().filter(|line| line.starts_with("Cap")).collect();
            assert!(
                sets.len() == 5 && sets.iter().all(|set| set.ends_with("\t0000000000000000")),
                "{status}"
            );
            assert!(
                status.contains(&format!("Uid:\t{owner}\t{owner}\t{owner}\t{owner}"))
                    && status.contains("NoNewPrivs:\t1")
            );
        }
    }
}

#[test]
fn four_capabilities_are_enough_and_the_lack_of_any_is_named() {
    let site = Site::new();
    site.put("served/A", "a");
    let with = |capabilities: &[&str]| {
        // The test's own limit on locked memory may be too low, and may not be ours to raise.
        format!(
            "setpriv --bounding-set=-all,+ipc_lock,+{} $PBURST serve --iface gateway --name BENCH --link xdp ~/served",
            capabilities.join(",+")
        )
    };
    for missing in NEEDED {
        let rest: Vec<_> = NEEDED.into_iter().filter(|name| *name != missing).collect();
        let said = site.refused(&with(&rest));
        assert!(
            said.contains(&format!("without CAP_{}: run as root", missing.to_uppercase())),
            "{said}"
        );
    }
    let _gateway = site.start(&with(&NEEDED));
    site.client("get BENCH/SYS:A ~/a");
}

#[test]
fn a_second_gateway_is_refused_even_if_it_may_not_read_the_firsts_maps() {
    let site = Site::new();
    let _first = site.serve("--link xdp");
    for start in ["env", "setpriv --bounding-set=-sys_admin"] {
        let said = site.refused(&format!("{start} $PBURST serve --iface gateway ~/served"));
        assert!(said.contains("already has a gateway"), "{said}");
    }
}

#[test]
fn a_host_with_no_users_at_all_is_served_under_a_number() {
    let site = Site::new();
    pburst::lab::private_mounts().unwrap();
    site.run("chmod a+rx ~ ~/served");
    site.run("mount -t tmpfs none /etc");
    assert!(site.serve("").log().contains("running as user 0"));
    assert!(site.serve("--user 4321").log().contains("running as user 4321"));
}

#[test]
fn under_systemd_another_user_and_a_read_only_folder_name_the_units_settings() {
    let site = Site::new();
    pburst::lab::private_mounts().unwrap();
    let unit = "env INVOCATION_ID=1 setpriv --bounding-set=-setuid $PBURST serve --iface gateway";
    assert!(site.refused(&format!("{unit} --user nobody ~/served")).contains("set User="));
    site.run("mount --bind -o ro ~/served ~/served");
    let log = site.start(&format!("{unit} --writable ~/served")).log();
    site.run("umount ~/served");
    assert!(
        log.contains("volume SYS has writers, but") && log.contains("ReadWritePaths="),
        "{log}"
    );
}

#[test]
fn a_second_gateway_is_refused_beside_one_that_has_no_xdp_program() {
    let site = Site::new();
    let _first = site.serve("--link packet");
    let said =
        site.refused("setpriv --bounding-set=-sys_admin $PBURST serve --iface gateway ~/served");
    assert!(said.contains("already has a gateway"), "{said}");
}
