use super::*;
use crate::wire::smb::header::LONG_NAMES;

#[test]
fn a_change_of_a_locks_kind_has_an_error_of_its_own() {
    let (mut rig, mut station, handle) = opened();
    let change = block("ff00 0000 HH 04 00 00000000 0000 0100", handle, &[0; 10]);
    assert_eq!(station.raw(&mut rig, 0x24, &change).0, Status(1, 174));
}

#[test]
fn a_program_file_is_not_shared_with_a_file_control_block() {
    let mut rig = Rig::new();
    rig.put("A.EXE", b"");
    let [mut one, mut two] = [1, 2].map(|number| SmbStation::attach(&mut rig, number));
    one.open(&mut rig, "A.EXE", SHARED).unwrap();
    let by_fcb = block("ff00 0600", 0, b"\x04A.EXE\0");
    assert_eq!(two.raw(&mut rig, 0x02, &by_fcb).0, Status::SHARING);
    assert!(two.open(&mut rig, "A.EXE", 0x02).is_ok(), "plain compatibility mode shares it");
}

#[test]
fn only_real_mode_dos_may_reopen_for_writing_what_it_reads_in_compatibility_mode() {
    for (flags2, refusal) in [(0, None), (LONG_NAMES, Some(Status::SHARING))] {
        let mut rig = Rig::new();
        let mut station = SmbStation::attach(&mut rig, 1);
        station.header.flags2 = flags2;
        let second_opens = [("READ", 0x00), ("WRITTEN", 0x02)].map(|(name, first)| {
            rig.put(name, b"");
            station.open(&mut rig, name, first).unwrap();
            station.open(&mut rig, name, 0x02).err()
        });
        assert_eq!(second_opens, [refusal, None]);
    }
}
