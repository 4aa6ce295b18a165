use super::*;
use crate::lab::fenced::fenced;
use crate::lab::rig::snapshot;
use crate::smb::commands::COMMANDS;
use crate::wire::smb::header::LONG_NAMES;
use crate::wire::smb::transaction::{self, Payload, Sizes};
use std::collections::BTreeSet;

/// A command that is added must be named here, or be tried by [`path_commands`].
const PATHLESS: &str = "Close Flush Read Write LockRange UnlockRange ProcessExit Seek WriteMpx \
    SetInformation2 QueryInformation2 LockingAndX Transact TransactMore Echo WriteAndClose ReadAndX \
    WriteAndX Transact2More FindClose2 TreeConnect TreeDisconnect SessionSetupAndX LogoffAndX \
    TreeConnectAndX QueryDisk FindClose OpenPrintFile WritePrintFile ClosePrintFile GetPrintQueue Ioctl";

/// Each command that names the folder, or something in it. All succeed for ALICE.
fn path_commands(way: &str) -> Vec<(u8, Vec<u8>)> {
    let core = |words: &str, bytes: &str| block(words, 0, bytes.as_bytes());
    let trans2 = |function, parameters: &str, name: &str, data: &str| {
        let parameters = [unhex(parameters), format!("\\{way}\\{name}\0").into()].concat();
        let (payload, most) =
            (Payload { parameters, data: unhex(data) }, Sizes { parameters: 16, data: 900 });
        (0x32, transaction::request(b"", &[function], &payload, most).to_bytes().to_vec())
    };
    let at = |name: &str| format!("\x04\\{way}\\{name}\0");
    let (file, new, folder) = (at("FILE"), at("NEW"), format!("\x04\\{way}\0"));
    let open_and_x = |function: &str| {
        format!("ff000000 0000 0000 1600 0000 00000000 {function} 000000000000000000000000")
    };
    vec![
        (0x00, core("", &new)),
        (0x01, core("", &at("EMPTY"))),
        (0x02, core("0000 0600", &file)),
        (0x03, core("0000 00000000", &file)),
        (0x03, core("0000 00000000", &new)),
        (0x06, core("0600", &file)),
        (0x06, core("0600", &at("*.*"))),
        (0x07, core("1600", &format!("{file}\x04\\OPEN\\NEW\0"))),
        (0x07, core("1600", &format!("\x04\\OPEN\\FILE\0{new}"))),
        (0x08, core("", &file)),
        (0x08, core("", &folder)),
        (0x09, core("0200 00000000", &file)),
        (0x09, core("0200 00000000", &folder)),
        (0x0E, core("0000 00000000", &folder)),
        (0x0F, core("0000 00000000", &new)),
        (0x10, core("", &folder)),
        (0x2D, core(&open_and_x("0100"), &file[1..])),
        (0x2D, core(&open_and_x("1000"), &new[1..])),
        (0x81, core("0a00 1600", &format!("{}\x05\0\0", at("*.*")))),
        (0x81, core("0a00 1600", &format!("{}\x05\0\0", at("NUL")))),
        (0x82, core("0a00 1600", &format!("{file}\x05\0\0"))),
        (0x83, core("0a00 1600", &format!("{folder}\x05\0\0"))),
        trans2(1, "1600 0a00 0000 0100 00000000", "*", ""),
        trans2(5, "0100 00000000", "FILE", ""),
        trans2(6, "0100 00000000", "FILE", "00000000 00000000 ae205c64 00000000 00000000 0000"),
        trans2(13, "00000000", "New", ""),
    ]
}

#[test]
fn no_command_that_takes_a_path_gets_into_a_closed_folder_by_any_way() {
    let (ways, mut tried) = (fenced().1, BTreeSet::new());
    for (way, index) in
        (0..ways.len()).flat_map(|way| (0..path_commands("").len()).map(move |it| (way, it)))
    {
        for (user, flags2) in [("BOB", 0), ("BOB", LONG_NAMES), ("GUEST", 0), ("ALICE", 0)] {
            let (mut rig, ways) = fenced();
            let mut station = SmbStation::log_in(&mut rig, user, b"secret").0;
            station.header.flags2 = flags2;
            let ((command, body), before) =
                (&path_commands(&ways[way])[index], snapshot(rig.folder.path()));
            let (status, reply) = station.raw(&mut rig, *command, body);
            let is_done = status == Status::SUCCESS;
            assert_eq!(is_done, user == "ALICE", "{user}, {}: {index}: {status}", ways[way]);
            assert!(is_done || (reply == Block::EMPTY && snapshot(rig.folder.path()) == before));
            tried.extend(COMMANDS.name(*command));
        }
    }
    let all: BTreeSet<_> = COMMANDS.names().collect();
    assert_eq!(&all - &tried, PATHLESS.split_whitespace().collect());
}
