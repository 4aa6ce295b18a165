//! The machines that have connections: their shares of the limits, and their public records.

use super::Peer;
use super::tally::Tally;
use crate::store::{Limits, Quota};
use pburst_common::ipx::{Address, Node};
use pburst_common::maps::StationRecord;
use slab::Slab;
use std::collections::HashMap;

struct Station {
    key: (u32, Node),
    record: StationRecord,
    quota: Quota,
    /// Frames held for its writes.
    held: Tally,
    is_changed: bool,
}

#[derive(Default)]
pub(super) struct Stations {
    /// A station's place here is its slot in the map.
    slots: Slab<Station>,
    by_address: HashMap<(u32, Node), usize>,
    changed: Vec<usize>,
    connections: u32,
    /// Frames held for all stations' writes.
    pub held: Tally,
}

impl Stations {
    pub fn connections(&self) -> u32 {
        self.connections
    }

    /// Adds a connection, or says which limit is in the way.
    pub fn join(
        &mut self,
        peer: &Peer,
        protocol: u8,
        limits: &Limits,
    ) -> Result<(usize, Quota), &'static str> {
        if self.connections >= limits.connections {
            return Err("limits.connections");
        }
        let (Address { network, node, .. }, route) = (peer.id().address, &peer.route);
        let key = (network.get(), node);
        let slot = *self.by_address.entry(key).or_insert_with(|| {
            let (record, quota) = (StationRecord::default(), Quota::new(limits));
            self.slots.insert(Station {
                key,
                record,
                quota,
                held: Tally::default(),
                is_changed: false,
            })
        });
        if self.slots[slot].record.connections >= limits.station_connections {
            return Err("limits.station_connections");
        }
        self.connections += 1;
        let record = self.record(slot);
        *record = StationRecord {
            network: route.remote.network.get(),
            node,
            vlan: route.segment.vlan.unwrap_or(0),
            connections: record.connections + 1,
            port: route.segment.port.into(),
            framing: route.segment.framing as u8,
            protocol,
            ..*record
        };
        Ok((slot, self.slots[slot].quota.clone()))
    }

    pub fn leave(&mut self, slot: usize) {
        self.connections -= 1;
        self.record(slot).connections -= 1;
        if self.slots[slot].record.connections == 0 {
            self.by_address.remove(&self.slots.remove(slot).key);
        }
        // Slots are reused, so connecting and leaving in a loop would repeat them without end.
        if self.changed.len() > 2 * self.slots.capacity() {
            self.changed.sort_unstable();
            self.changed.dedup();
        }
    }

    pub fn record(&mut self, slot: usize) -> &mut StationRecord {
        let station = &mut self.slots[slot];
        if !std::mem::replace(&mut station.is_changed, true) {
            self.changed.push(slot);
        }
        &mut station.record
    }

    /// Reports each slot that has changed since the last time; an emptied one as all zeros.
    pub fn publish(&mut self, mut report: impl FnMut(usize, &StationRecord)) {
        for slot in self.changed.drain(..) {
            let station = self.slots.get_mut(slot);
            report(
                slot,
                station.as_ref().map_or(&StationRecord::default(), |station| &station.record),
            );
            if let Some(station) = station {
                station.is_changed = false;
            }
        }
    }

    pub fn held_by(&self, slot: usize) -> &Tally {
        &self.slots[slot].held
    }
}
