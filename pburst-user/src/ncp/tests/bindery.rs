//! How a client finds servers and users.

use super::*;
use crate::text::{from_padded, padded};
use crate::wire::ncp::bindery::{
    GetObjectId, GetObjectName, IsInSet, ObjectName, ReadProperty, ScanObjects, ScanProperties,
};
use crate::wire::ncp::{connection, login, server};
use pburst_common::ipx::socket;

const FILE_SERVER: u16 = 4;
const PRINT_SERVER: u16 = 0x47;
const ANY: u16 = 0xFFFF;

fn named(kind: u16, name: &str) -> ObjectName {
    ObjectName { kind, name: name.into() }
}

fn attached() -> (Rig, NcpStation) {
    let mut rig = Rig::new();
    let station = NcpStation::attach(&mut rig, 1);
    (rig, station)
}

#[test]
fn a_name_ends_at_its_first_nul() {
    let (mut rig, mut station) = attached();
    // Windows 95's real-mode client sends a whole buffer, with whatever was in it.
    let pad = |name: &str| format!("{name}\0{:?<1$}", "", 47 - name.len());
    let (server, guest) = (named(FILE_SERVER, &pad("BENCH")), named(1, &pad("GUEST")));
    let property = || (&pad("NET_ADDRESS")).into();

    let read = ReadProperty { object: server.clone(), segment: 1, property: property() };
    let address = station.call(&mut rig, &read).unwrap().value;
    assert_eq!(address[..12], unhex("c0de0001 000000000001 0451"));
    let scan = ScanProperties { object: server.clone(), after: u32::MAX, pattern: property() };
    assert!(station.call(&mut rig, &scan).unwrap().name.starts_with(b"NET_ADDRESS\0"));
    let scan = ScanObjects { after: u32::MAX, pattern: server.clone() };
    assert_eq!(
        station.call(&mut rig, &scan).unwrap().object,
        station.call(&mut rig, &GetObjectId { object: server.clone() }).unwrap()
    );
    let log_in = login::ClearLogin { user: guest.clone(), password: "".into() };
    assert_eq!(station.call(&mut rig, &log_in), Ok(()));
    let listed = station.call(&mut rig, &connection::ListConnections { user: guest.clone() });
    assert_eq!(*listed.unwrap(), [station.header.connection_low]);
    // All three names are found, and so the answer is "not a member".
    let is_in = IsInSet { object: server, property: property(), member: guest };
    assert_eq!(station.call(&mut rig, &is_in), Err(0xEA));
}

#[test]
fn a_scan_may_start_as_novells_windows_login_starts_it() {
    let (mut rig, mut station) = attached();
    let scan = ScanObjects { after: 0xFF00_0000, pattern: named(FILE_SERVER, "*") };
    assert!(station.call(&mut rig, &scan).unwrap().object.name.starts_with(b"BENCH\0"));
}

#[test]
fn a_tool_that_counts_up_to_the_connections_in_use_misses_nobody() {
    let mut rig = Rig::new();
    let mut stations = [1, 2, 3, 4].map(|number| NcpStation::attach(&mut rig, number));
    stations.sort_by_key(|station| station.header.connection());
    let numbers = stations.each_ref().map(|station| station.header.connection());
    for leaver in [&stations[1], &stations[3]] {
        let kind = crate::wire::ncp::header::kind::DESTROY;
        let goodbye = crate::wire::ncp::header::Header { kind, ..leaver.header };
        rig.send(&leaver.route, &[&goodbye.to_bytes()[..], &[0]].concat());
    }
    let info = stations[0].call(&mut rig, &server::GetServerInfo {}).unwrap();
    assert_eq!([info.connections, info.peak_connections], numbers[2..]);
    assert_eq!(info.most_connections, 250);
}

fn advertise(rig: &mut Rig, kind: u16, name: &str, network: u32, hops: u16) {
    let name = hex::encode(padded::<48>(name.as_bytes(), 0));
    let response = format!("0002 {kind:04x} {name} {network:08x} 000000000001 0451 {hops:04x}");
    rig.send(&route(9, socket::SAP), &unhex(&response));
}

impl NcpStation {
    /// In alphabetical order.
    fn objects(&mut self, rig: &mut Rig, kind: u16) -> Vec<String> {
        let mut next =
            |after| self.call(rig, &ScanObjects { after, pattern: named(kind, "*") }).ok();
        let found = std::iter::successors(next(u32::MAX), |last| next(last.object.id));
        let mut names: Vec<_> = found.map(|found| from_padded(&found.object.name)).collect();
        names.sort();
        names
    }

    fn network_of(&mut self, rig: &mut Rig, server: &str) -> Result<u32, u8> {
        let (object, property) = (named(FILE_SERVER, server), "NET_ADDRESS".into());
        let address = self.call(rig, &ReadProperty { object, segment: 1, property })?.value;
        assert_eq!(address[4..12], unhex("000000000001 0451"));
        Ok(u32::from_be_bytes(Field::parse(&address).unwrap()))
    }

    fn id_of(&mut self, rig: &mut Rig, server: &str) -> Result<u32, u8> {
        Ok(self.call(rig, &GetObjectId { object: named(FILE_SERVER, server) })?.id)
    }
}

#[test]
fn what_others_advertise_is_found_by_every_call_before_a_login() {
    let (mut rig, mut station) = attached();
    advertise(&mut rig, FILE_SERVER, "Second", 0x22, 1);
    advertise(&mut rig, PRINT_SERVER, "LASER", 0x33, 2);
    assert_eq!(station.objects(&mut rig, FILE_SERVER), ["BENCH", "SECOND"]);
    assert_eq!(station.objects(&mut rig, ANY), ["BENCH", "LASER", "SECOND"]);
    assert_eq!(station.network_of(&mut rig, "second"), Ok(0x22));
    let id = station.id_of(&mut rig, "SECOND").unwrap();
    let scan = ScanObjects { after: u32::MAX, pattern: named(FILE_SERVER, "S*") };
    let scanned = station.call(&mut rig, &scan).unwrap();
    assert_eq!((scanned.object.id, scanned.is_dynamic, scanned.security), (id, 1, 0x40));
    assert_eq!(station.call(&mut rig, &GetObjectName { id }), Ok(scanned.object));
}

#[test]
fn a_server_goes_when_it_says_so_or_falls_silent_and_comes_back_with_its_id() {
    let (mut rig, _) = attached();
    // A new connection for each look, since an idle one would not last.
    let id_after = |rig: &mut Rig, seconds| {
        rig.wait(Duration::from_secs(seconds));
        NcpStation::attach(rig, 1).id_of(rig, "SECOND")
    };
    advertise(&mut rig, FILE_SERVER, "SECOND", 0x22, 1);
    let id = id_after(&mut rig, 180).unwrap();
    advertise(&mut rig, FILE_SERVER, "SECOND", 0x22, 1);
    assert_eq!([id_after(&mut rig, 180), id_after(&mut rig, 60)], [Ok(id), Err(0xFC)]);
    advertise(&mut rig, FILE_SERVER, "THIRD", 0x33, 1);
    advertise(&mut rig, FILE_SERVER, "SECOND", 0x22, 1);
    assert_eq!(id_after(&mut rig, 0), Ok(id));
    advertise(&mut rig, FILE_SERVER, "SECOND", 0x22, 16);
    assert_eq!(id_after(&mut rig, 0), Err(0xFC));
}

#[test]
fn of_two_servers_with_one_name_the_nearer_is_given() {
    let (mut rig, mut station) = attached();
    for (network, hops, given) in
        [(0x22, 2, 0x22), (0x33, 3, 0x22), (0x33, 16, 0x22), (0x44, 1, 0x44)]
    {
        advertise(&mut rig, FILE_SERVER, "SECOND", network, hops);
        assert_eq!(station.network_of(&mut rig, "SECOND"), Ok(given));
    }
}

#[test]
fn an_advertisement_cannot_stand_for_us_a_user_or_a_group() {
    let (mut rig, mut station) = attached();
    let unending = "X".repeat(48);
    let refused = [
        (4, "bench"),
        (1, "ALICE"),
        (2, "STAFF"),
        (ANY, "A"),
        (4, ""),
        (4, "\x1b"),
        (4, &unending),
    ];
    for (kind, name) in refused.into_iter().chain([(FILE_SERVER, "SECOND")]) {
        advertise(&mut rig, kind, name, 0x22, 1);
    }
    assert_eq!(station.objects(&mut rig, ANY), ["BENCH", "SECOND"]);
    assert_eq!(station.network_of(&mut rig, "BENCH"), Ok(0xC0DE_0001));
}

#[test]
fn only_so_many_are_kept_and_other_kinds_leave_room_for_file_servers() {
    let (mut rig, mut station) = attached();
    for kind in [PRINT_SERVER, FILE_SERVER] {
        for number in 0..300 {
            advertise(&mut rig, kind, &format!("S{number}"), 0x22, 1);
        }
    }
    let counts = [PRINT_SERVER, FILE_SERVER].map(|kind| station.objects(&mut rig, kind).len());
    assert_eq!(counts, [256, 257]);
    rig.wait(Duration::from_mins(4));
    advertise(&mut rig, FILE_SERVER, "LATE", 0x22, 1);
    assert_eq!(NcpStation::attach(&mut rig, 1).objects(&mut rig, ANY), ["BENCH", "LATE"]);
}
