//! Requests that end before their last field.

use super::*;

#[test]
fn numbers_that_are_left_out_count_as_zeros() {
    let (mut rig, mut station, handle) = opened();
    let whole = station.ask(&mut rig, "17 0005 1a 01000000").unwrap();
    for short in ["17 0005 1a 01", "17 0003 1a 0100"] {
        assert_eq!(station.ask(&mut rig, short).as_ref(), Ok(&whole));
    }
    for without_time_out in ["1a 01 HH 00000000 00000004", "1b 01", "04", "0a 01"] {
        assert_eq!(station.hex(&mut rig, without_time_out, handle).0, 0, "{without_time_out}");
    }
}

#[test]
fn no_name_is_ever_made_up_or_cut() {
    let (mut rig, mut station) = serving(&["A/", "AB/"]);
    let handle = station.ask(&mut rig, "16 0000 13 01 00 'A'").unwrap()[0];
    for short in ["16 0006 0b 01 00 02 41".into(), format!("16 0004 0b {handle:02x} 00")] {
        assert_eq!(station.code(&mut rig, &short), 0x7E);
    }
    assert!(rig.path("A").is_dir());
}

/// As NETX 3.26 opens a captured job: it says that the entry has 280 bytes, and sends 256.
#[test]
fn a_job_with_a_short_entry_is_taken() {
    let mut rig = crate::lab::print_room::print_room();
    let create = "17 011d 79 78000000 00*22 ff*10 00*14 10 00*31 4c505431 00*46 0008 0001 00*124";
    let head = NcpStation::attach(&mut rig, 1).ask(&mut rig, create).unwrap();
    assert_eq!((head.len(), &*rig.store.spool.jobs()[0].ticket.title), (78, "LPT1"));
}
