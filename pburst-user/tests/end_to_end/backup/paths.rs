use super::*;

#[test]
fn a_server_lists_its_volumes_and_takes_microsofts_paths() {
    let site = Site::new();
    site.put("served/D/A", "a");
    site.put("more/B", "b");
    let _gateway = site.serve_config(
        "[volumes.SYS]\npath = 'served'\nwrite = ['guest']\n[volumes.MORE]\npath = 'more'\nread = ['guest']",
    );
    for protocol in PROTOCOLS {
        for server in ["BENCH", r"\\bench"] {
            assert_eq!(site.run(&command(protocol, &format!("ls {server}"))), "MORE\nSYS\n");
        }
        assert!(site.run(&command(protocol, r"ls \\BENCH\MORE")).ends_with(" B\n"));
        site.run(&command(protocol, &format!(r"get \\BENCH\SYS\D\A ~/{protocol}")));
        site.run(&command(protocol, &format!("put ~/{protocol} //BENCH/SYS/D/")));
        assert_eq!(site.read(&format!("served/D/{protocol}")), b"a");
    }
}
