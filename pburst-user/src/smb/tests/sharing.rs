use super::*;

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
