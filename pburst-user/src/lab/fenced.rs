//! A volume with a folder that only ALICE may reach, and every way that leads into it.

use super::rig::{FRAMES, Rig, scratch_folder, staff};
use crate::store::names::NameSpace;
use crate::store::{Grant, Limits, Quota, Rights, Session, Store};
use std::os::unix::fs::symlink;

const CLOSED: [&str; 3] = ["PAYROLL", "payroll", "Staff Records"];

/// BOB has every right elsewhere. The closed folders each hold `FILE` and `EMPTY`. The ways are
/// DOS's paths from the root.
pub fn fenced() -> (Rig, Vec<String>) {
    let (folder, mut ways) = (scratch_folder(), Vec::new());
    let path = |name: &str| folder.path().join(name);
    for name in CLOSED.into_iter().chain(["OPEN"]) {
        std::fs::create_dir_all(path(name).join("EMPTY")).unwrap();
        std::fs::write(path(name).join("FILE"), name).unwrap();
    }
    symlink("../PAYROLL", path("OPEN/NEAR")).unwrap();
    symlink(path("OPEN/NEAR"), path("OPEN/FAR")).unwrap();
    let rig = Rig::with(folder, FRAMES, |_, stored| {
        let store = Store::new(stored).unwrap();
        let mut session = Session::new(store, Quota::new(&Limits::default()), [0; 6], 0);
        let root = session.attach(b"SYS").unwrap();
        for name in CLOSED {
            let target = session.target(&root, name, NameSpace::Long).unwrap();
            let short = session.describe(&target).unwrap().name(NameSpace::Short);
            ways.push(String::from_utf8(short).unwrap());
        }
        stored.accounts = staff(true);
        stored.printing = Some(super::print_room::printers(stored.volumes[0].path.join("spool")));
        let alice = Grant { anyone: false, users: ["ALICE".into()].into() };
        for name in ["PAYROLL", "Staff Records"] {
            stored.volumes[0].rules.entry(name.as_ref()).grants =
                vec![(alice.clone(), Rights::all())];
        }
    });
    assert_eq!(ways.iter().filter(|way| way.contains('~')).count(), 2);
    ways.extend(["OPEN\\NEAR", "OPEN\\FAR", "OPEN\\..\\PAYROLL"].map(String::from));
    (rig, ways)
}
