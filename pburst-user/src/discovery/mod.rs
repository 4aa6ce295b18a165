//! Being found: SAP and RIP for Novell's clients, names and announcements for Microsoft's.

mod announcer;
mod browser;
mod names;
mod novell;

use crate::engine::{Incoming, Io, Networks};
use crate::store::browse_list::BrowseList;
use crate::store::services::Services;
use novell::Advertiser;
use pburst_common::ipx::{Address, socket};
use std::sync::Arc;
use std::time::Instant;

pub struct Settings {
    pub name: String,
    /// What to advertise to Novell's clients, if they are served.
    pub file_service: Option<Address>,
    /// Where to be listed by Microsoft's clients, if they are served.
    pub workgroup: Option<String>,
}

pub struct Discovery {
    networks: Networks,
    novell: Option<Advertiser>,
    microsoft: Option<names::Service>,
    has_printers: bool,
    /// The next broadcast. None once we have withdrawn.
    due: Option<Instant>,
}

impl Discovery {
    /// `others` is filled with the Novell services that it hears of, and `computers` with Microsoft's.
    pub fn new(
        settings: Settings,
        networks: Networks,
        others: Arc<Services>,
        computers: Arc<BrowseList>,
        now: Instant,
    ) -> Self {
        let Settings { name, file_service, workgroup } = settings;
        Self {
            networks,
            novell: file_service.map(|address| Advertiser::new(name.clone(), address, others, now)),
            microsoft: workgroup
                .map(|workgroup| names::Service::new(name, workgroup, computers, now)),
            has_printers: false,
            due: Some(now),
        }
    }

    pub fn receive(&mut self, io: &mut Io, packet: &Incoming) {
        let networks = &mut self.networks;
        let parsed = match (packet.socket(), &self.novell, &mut self.microsoft) {
            (socket::SAP, Some(novell), _) => novell.receive_sap(io, networks, packet),
            (socket::RIP, Some(novell), _) => novell.receive_rip(io, networks, packet),
            (socket::SMB_NAMES | socket::MAILSLOT, _, Some(microsoft)) => {
                microsoft.receive(io, networks, packet)
            }
            _ => Ok(()),
        };
        if let Err(truncated) = parsed {
            io.count(truncated.into());
        }
        self.advance_deadline();
    }

    /// Says whether the server shares a printer. A change is announced within a few seconds.
    #[inline]
    pub fn set_has_printers(&mut self, has_printers: bool) {
        if std::mem::replace(&mut self.has_printers, has_printers) != has_printers
            && let Some(microsoft) = &mut self.microsoft
        {
            microsoft.set_has_printers(has_printers);
            self.advance_deadline();
        }
    }

    /// Brings the next broadcast forward, if an extra announcement has become due.
    fn advance_deadline(&mut self) {
        if let (Some(due), Some(microsoft)) = (&mut self.due, &self.microsoft) {
            *due = microsoft.deadline().min(*due);
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.due
    }

    pub fn tick(&mut self, io: &mut Io) {
        let novell = self.novell.as_mut().map(|it| it.tick(io, &self.networks));
        let microsoft = self.microsoft.as_mut().map(|it| {
            it.tick(io, &self.networks);
            it.deadline()
        });
        self.due = novell.into_iter().chain(microsoft).min();
    }

    pub fn withdraw(&mut self, io: &mut Io) {
        self.due = None;
        if let Some(novell) = &self.novell {
            novell.withdraw(io, &self.networks);
        }
        if let Some(microsoft) = &self.microsoft {
            microsoft.withdraw(io, &self.networks);
        }
    }
}

#[cfg(test)]
mod tests;
