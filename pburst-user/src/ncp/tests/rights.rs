use super::calls::path;
use super::*;
use crate::lab::fenced::fenced;
use crate::lab::rig::snapshot;
use crate::ncp::calls::CALLS;
use crate::wire::ncp::{directory, long_paths};
use crate::wire::{Counted, Reader};
use std::collections::BTreeSet;

/// A call that is added must be named here, or be tried by [`path_calls`].
const PATHLESS: &str = "LockFileSet ReleaseFileSet ClearFileSet LogLogicalRecord LockLogicalSet \
    ClearLogicalRecord ReleaseLogicalRecord ReleaseLogicalSet ClearLogicalSet GetVolumeInfo \
    GetStationNumber GetTime GetMessage GetPath GetVolumeNumber GetVolumeName FreeHandle \
    GetVolumeInfoByHandle GetVolumeUsage GetFolderUsage GetServerInfo GetAddress ClearLogin \
    ListConnections GetLogin GetChallenge KeyedLogin GetAddressWide ListConnectionsWide \
    GetLoginWide GetObjectId GetObjectName ScanObjects ScanProperties ReadProperty IsInSet \
    GetAccessLevel GetObjectAccess VerifyPassword CheckConsoleRights GetDescription GetLoginStatus \
    EndOfJob Logout LogRecord LockRecordSet ReleaseRecord ReleaseRecordSet ClearRecord \
    ClearRecordSet OpenSemaphore ExamineSemaphore WaitOnSemaphore SignalSemaphore CloseSemaphore \
    HasTransactions CommitFile CloseFile GetFileSize CopyData SetFileTime GetHandlePath \
    ListNameSpaces WaitOnSemaphoreNew KeyedChangePassword ClearChangePassword WriteSpool \
    CloseSpool SetSpoolFlags GetPrinterStatus GetPrinterQueue GetQueueStatus CreateJob StartJob \
    RemoveJob ListJobs ReadJob ChangeJob GetJobSize CreateJobWide ReadJobWide ChangeJobWide \
    GetQueueStatusWide ListJobsWide GetJobSizeWide SendMessage SendMessageWide SendToConsole \
    GetLongMessage DisableMessages EnableMessages ScanUserLimits GetFolderLimits GetUserLimit \
    GetUserUsage ScanTrusteePaths GetSerialNumber VerifySerialNumber ListConnectionsById \
    SaveHandle GetVolumeDetails IsManager ListRelations GetNameSpaces CloseSemaphoreNew \
    ClearVerifyPassword";

/// What ALICE has got for the folder on this connection, before it passes to another user.
struct Held {
    handle: u8,
    base: u32,
    search: u16,
}

/// Each call that names the folder, or something in it. All succeed for ALICE.
fn path_calls(way: &str, Held { handle, base, search }: &Held) -> Vec<String> {
    let at = |path: &str| hex::encode(Counted::from(path).to_bytes());
    let short = |name: &str| at(&format!("SYS:{way}\\{name}"));
    let names = |name| {
        let names = ["SYS"].into_iter().chain(way.split('\\')).chain([name]);
        names.filter(|name| !name.is_empty()).map(|name| name.trim_matches('.')).collect::<Vec<_>>()
    };
    let long = |name| hex::encode(path(&names(name)).to_bytes());
    let moved = |from: &[&str], to: &[&str]| {
        let all: String = from.iter().chain(to).map(|name| at(name)).collect();
        format!(
            "57 04 04 00 0680 0000000000ff{:02x} 0000000000ff{:02x} {all}",
            from.len(),
            to.len()
        )
    };
    let (file, folder, zeros) = (short("FILE"), short(""), |count| "00".repeat(count));
    let saved = hex::encode(base.to_be_bytes());
    let (outside, base) = (at("SYS:OPEN\\NEW"), hex::encode(base.to_le_bytes()));
    vec![
        format!("03 00 00 0000 {file}"),
        format!("05 00 {file}"),
        format!("07 00 {file}"),
        format!("11 0000 03 00 {file}"),
        format!("11 0000 09 00 {}", short("NEW")),
        format!("16 0000 00 01 00 {folder}"),
        format!("16 0000 02 00 0001 {}", short("*")),
        format!("16 0000 03 00 {folder}"),
        format!("16 0000 0a 00 ff {}", short("NEW")),
        format!("16 0000 0b 00 00 {}", short("EMPTY")),
        format!("16 0000 0c 00 01 {folder}"),
        format!("16 0000 0f 00 {} 014e", short("EMPTY")),
        format!("16 0000 12 00 46 {folder}"),
        format!("16 0000 13 00 46 {folder}"),
        format!("16 0000 18 c0de0001 000000000001 {saved}"),
        format!("16 0000 1e 00 06 ffffffff {}", short("*")),
        format!("16 0000 1f {handle:02x}"),
        format!(
            "16 0000 25 {handle:02x} 06 ffffffff 02000000 00000000 02000000 000000 {} {}",
            at("FILE"),
            zeros(112)
        ),
        format!("16 0000 26 00 00 {file}"),
        format!("16 0000 28 00 06 ffffffff {}", short("*")),
        format!("16 0000 2a 00 {file}"),
        format!(
            "16 0000 2e {handle:02x} 06 01 {} 00 03 {}",
            at("FILE"),
            ["SYS", "OPEN", "NEW"].map(at).concat()
        ),
        format!("17 0000 0f ffff 00 06 {file}"),
        format!("17 0000 10 02 {} 00 06 {file}", zeros(77)),
        format!("3e 00 {folder}"),
        format!("3e {handle:02x} 00"),
        format!("3f 00 {search:04x} ffff 06 {}", at("*")),
        format!("40 ffff 00 06 {file}"),
        format!("40 ffff 00 16 {}", at(&format!("SYS:{way}"))),
        format!("41 00 06 {file}"),
        format!("43 00 00 {}", short("NEW")),
        format!("43 00 00 {file}"),
        format!("43 {handle:02x} 00 {}", at("NEW")),
        format!("44 00 06 {file}"),
        format!("44 {handle:02x} 06 {}", at("*")),
        format!("45 00 06 {file} 00 {outside}"),
        format!("45 00 06 {} 00 {}", at("SYS:OPEN\\FILE"), short("NEW")),
        format!("46 02 00 06 {file}"),
        format!("46 02 00 16 {}", at(&format!("SYS:{way}"))),
        format!("4c 00 06 01 {file}"),
        format!("4c {handle:02x} 06 01 {}", at("FILE")),
        format!("4d 00 00 {}", short("NEW")),
        format!("57 01 04 01 0600 00000000 00000000 0100 {}", long("FILE")),
        format!("57 01 04 08 0600 00000000 10000000 0100 {}", long("New")),
        format!("57 02 04 00 {}", long("")),
        format!("57 03 04 00 0680 01000000 00 {base} ffffffff {}", at("*")),
        moved(&names("FILE"), &["SYS", "OPEN", "New"]),
        moved(&["SYS", "OPEN", "FILE"], &names("New")),
        format!("57 05 04 00 0680 00000000 {}", long("FILE")),
        format!("57 06 04 04 0680 01000000 {}", long("FILE")),
        format!("57 06 04 04 0680 01000000 00 {base} 01 00"),
        format!("57 07 04 00 0680 02000000 02000000 {} {}", zeros(34), long("FILE")),
        format!("57 08 04 00 0680 {}", long("EMPTY")),
        format!("57 08 04 00 0600 {}", long("FILE")),
        format!("57 09 04 00 01 00 {}", long("")),
        format!("57 0c 04 00 0000 {}", long("")),
        format!("57 14 04 00 0680 01000000 0900 00 {base} ffffffff {}", at("*")),
        format!("57 16 04 000000 {}", long("FILE")),
        format!("57 1c 04 04 {} {}", zeros(10), long("FILE")),
        format!("57 1c 04 04 {} 00 {base} 01 00", zeros(10)),
        format!("57 1d 04 04 0680 01000000 {}", long("FILE")),
    ]
}

/// A station of `user`'s that holds all that ALICE could leave on it.
fn after_alice(rig: &mut Rig, way: &str, user: &str) -> (NcpStation, Held) {
    let mut station = NcpStation::attach(rig, 1);
    station.log_in(rig, "ALICE", "secret").unwrap();
    let folder = (&format!("SYS:{way}")).into();
    let allocate = directory::AllocatePermanent { directory: 0, drive: 0, path: folder };
    let handle = station.call(rig, &allocate).unwrap().handle;
    let origin =
        long_paths::Origin { volume: 0, base: handle.into(), start: long_paths::start::HANDLE };
    let here = long_paths::Path { origin, components: Counted(Vec::new()) };
    let get_base = long_paths::GetBase { space: 4, reserved: [0; 3], path: here };
    let base = station.call(rig, &get_base).unwrap().base;
    let started = station.raw(rig, &[0x3E, handle, 0]).1;
    assert_eq!(station.raw(rig, &[&[3, handle, 0, 0, 0, 4][..], b"FILE"].concat()).0, 0);
    station.log_in(rig, user, "secret").unwrap();
    (station, Held { handle, base, search: u16::from_be_bytes([started[1], started[2]]) })
}

#[test]
fn no_call_that_takes_a_path_gets_into_a_closed_folder_by_any_way() {
    let unused = Held { handle: 0, base: 0, search: 0 };
    let (ways, mut tried) = (fenced().1, BTreeSet::new());
    for (way, index) in
        (0..ways.len()).flat_map(|way| (0..path_calls("", &unused).len()).map(move |it| (way, it)))
    {
        for user in ["BOB", "GUEST", "ALICE"] {
            let (mut rig, ways) = fenced();
            let (mut station, held) = after_alice(&mut rig, &ways[way], user);
            let (call, before) =
                (&path_calls(&ways[way], &held)[index], snapshot(rig.folder.path()));
            let (code, results) = station.raw(&mut rig, &unhex(call));
            assert_eq!(code == 0, user == "ALICE", "{user}, {}: {call}: {code:#x}", ways[way]);
            assert!(code == 0 || (results.is_empty() && snapshot(rig.folder.path()) == before));
            tried.extend(CALLS.name(Code::read(&mut Reader(&unhex(call))).unwrap()));
        }
    }
    let all: BTreeSet<_> = CALLS.names().collect();
    assert_eq!(&all - &tried, PATHLESS.split_whitespace().collect());
}

#[test]
fn an_open_file_gives_nothing_to_a_call_or_a_burst_once_its_rights_are_gone() {
    let (mut rig, _) = fenced();
    let mut station = NcpStation::attach(&mut rig, 1);
    station.log_in(&mut rig, "ALICE", "secret").unwrap();
    let handle = station.open(&mut rig, "OPEN/NEAR/FILE", READ_WRITE).unwrap();
    station.log_in(&mut rig, "BOB", "secret").unwrap();
    assert_eq!(station.hex(&mut rig, "48 00 HH 00000000 0004", handle), (0x93, vec![]));
    assert_eq!(station.hex(&mut rig, "49 00 HH 00000000 0001 55", handle).0, 0x94);
    assert_eq!(station.write(&mut rig, 0, handle, 0, b"x"), [0x94, 0, 0, 0]);
    assert_eq!(std::fs::read(rig.path("PAYROLL/FILE")).unwrap(), b"PAYROLL");
}

#[test]
fn effective_rights_are_the_rights() {
    use crate::store::{Grant, Rights};
    let table = [
        (Rights::READ, 0x05, 0x01),
        (Rights::WRITE, 0x02, 0x02),
        (Rights::CREATE, 0x08, 0x08),
        (Rights::ERASE, 0x10, 0x10),
        (Rights::SCAN, 0x40, 0x40),
        (Rights::MODIFY, 0x80, 0x80),
        (Rights::all(), 0xFF, 0xDB),
    ];
    for (rights, old, new) in table {
        let mut rig = Rig::with(scratch_folder(), FRAMES, |_, stored| {
            let anyone = Grant { anyone: true, ..Grant::default() };
            stored.volumes[0].rules.entry("D".as_ref()).grants.push((anyone, rights));
        });
        rig.put("D/SUB/FILE", b"");
        let mut station = NcpStation::attach(&mut rig, 1);
        let of_folder = directory::GetRights { directory: 0, path: "SYS:D/SUB".into() };
        let of_file = directory::GetEffectiveRights { directory: 0, path: "SYS:D/SUB/FILE".into() };
        assert_eq!(station.call(&mut rig, &of_folder), Ok(old));
        assert_eq!(station.call(&mut rig, &of_file).unwrap().0, new);
    }
}

#[test]
fn a_name_that_is_cut_or_spelled_out_is_found_where_nothing_may_be_listed() {
    use crate::store::{Grant, Rights};
    let mut rig = Rig::with(scratch_folder(), FRAMES, |_, stored| {
        let (anyone, rules) =
            (Grant { anyone: true, ..Grant::default() }, &mut stored.volumes[0].rules);
        rules.entry("MAIL".as_ref());
        rules.entry("MAIL/CHRISTOP".as_ref()).grants.push((anyone, Rights::READ));
    });
    rig.put("MAIL/CHRISTOP/LOGIN", b"");
    let mut station = NcpStation::attach(&mut rig, 1);
    let cut = directory::GetRights { directory: 0, path: "SYS:MAIL/CHRISTOPHER".into() };
    assert_eq!(station.call(&mut rig, &cut), Ok(0x05));
    let path = path(&["SYS", "MAIL", "CHRISTOP"]);
    let start = crate::wire::ncp::long_names::InitializeSearch { space: 0, reserved: 0, path };
    assert!(station.call(&mut rig, &start).is_ok());
}
