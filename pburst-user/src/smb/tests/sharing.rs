use super::*;

#[test]
fn a_change_of_a_locks_kind_has_an_error_of_its_own() {
    let (mut rig, mut station, handle) = opened();
    let change = block("ff00 0000 HH 04 00 00000000 0000 0100", handle, &[0; 10]);
    assert_eq!(station.raw(&mut rig, 0x24, &change).0, Status(1, 174));
}
