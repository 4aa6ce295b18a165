//! How a client finds servers and users.

use super::*;
use crate::ncp::calls::bindery::{
    GetObjectId, IsInSet, ObjectName, ReadProperty, ScanObjects, ScanProperties,
};
use crate::ncp::calls::{connection, login, server};

const FILE_SERVER: u16 = 4;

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
        let kind = crate::ncp::header::kind::DESTROY;
        let goodbye = crate::ncp::header::Header { kind, ..leaver.header };
        rig.send(&leaver.route, &[&goodbye.to_bytes()[..], &[0]].concat());
    }
    let info = stations[0].call(&mut rig, &server::GetServerInfo {}).unwrap();
    assert_eq!([info.connections, info.peak_connections], numbers[2..]);
    assert_eq!(info.most_connections, 250);
}
