use super::*;
use crate::dos::Time;
use std::os::unix::fs::MetadataExt;

const DAY: u32 = 86_400;
const JUNE_1994: u32 = 771_681_600;

fn date(rig: &Rig, name: &str) -> u32 {
    Time(std::fs::metadata(rig.path(name)).unwrap().mtime()).to_local_seconds()
}

fn le(seconds: u32) -> String {
    hex::encode(seconds.to_le_bytes())
}

fn close(rig: &mut Rig, station: &mut SmbStation, handle: u16, seconds: u32) {
    let words = format!("HH {}", le(seconds));
    assert_eq!(station.raw(rig, 0x04, &block(&words, handle, b"")).0, Status::SUCCESS);
}

#[test]
fn the_full_redirectors_clock_dates_no_file_1982_but_a_program_may() {
    let now = Time::now().to_local_seconds();
    let wrapped = now - 16_384 * DAY;
    let table = [
        (0, wrapped, now),
        (wrapped - 200 * DAY, wrapped - 200 * DAY + 60, now),
        (wrapped, wrapped + 3 * DAY, wrapped + 3 * DAY),
        (JUNE_1994, JUNE_1994 + 60, JUNE_1994 + 60),
    ];
    for (clock, closed_with, expected) in table {
        let (mut rig, mut station, _) = opened();
        let words = format!("ff000000 0100 0200 1600 2000 {} 1200 {}", le(clock), "00".repeat(12));
        let reply = station.raw(&mut rig, 0x2D, &block(&words, 0, b"\\NEW\0")).1;
        close(&mut rig, &mut station, u16::parse(&reply.words[4..]).unwrap(), closed_with);
        assert!(date(&rig, "NEW").abs_diff(expected) < 3600, "{clock}, {closed_with}");
    }
}

#[test]
fn a_reader_may_date_a_file_but_does_not_bring_back_the_date_that_it_was_told() {
    let (mut rig, mut station, _) = opened();
    let [toucher, reader] = [(); 2].map(|()| station.open(&mut rig, "\\DATA.BIN", 0x40).unwrap());
    let told = date(&rig, "DATA.BIN");
    close(&mut rig, &mut station, toucher, JUNE_1994);
    close(&mut rig, &mut station, reader, told & !1);
    assert_eq!(date(&rig, "DATA.BIN"), JUNE_1994);
}

#[test]
fn a_file_is_made_with_the_date_given() {
    let (mut rig, mut station, _) = opened();
    for (command, name) in [(0x03, "A"), (0x0F, "B")] {
        let path = format!("\x04\\{name}\0");
        station.raw(
            &mut rig,
            command,
            &block(&format!("0000 {}", le(JUNE_1994)), 0, path.as_bytes()),
        );
        assert_eq!(date(&rig, name), JUNE_1994);
    }
}
