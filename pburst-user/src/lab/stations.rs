//! Clients for a [`Rig`] that send exactly the bytes they are given.

use super::rig::{Rig, route};
use super::unhex;
use crate::wire::burst::Header as BurstHeader;
use crate::wire::ncp::header::{Code, Header, REPLY_LEN, kind};
use crate::wire::ncp::transport::BurstTerms;
use crate::wire::smb::header::{self as smb, next_sequence};
use crate::wire::{Field, Named, Route};
use pburst_common::ipx::socket;

const BURST_CLIENT_ID: u32 = 0x3700_7E2D;

pub struct NcpStation {
    pub route: Route,
    pub header: Header,
    pub burst_id: u32,
}

impl NcpStation {
    /// With no call made yet.
    pub fn connect(rig: &mut Rig, number: u16) -> Self {
        let route = route(number, socket::NCP);
        let reply = rig.send(&route, &unhex("1111 00 ff 00 ff 00")).remove(0);
        let header =
            Header { kind: kind::REQUEST, task: 1, ..Header::parse(&reply).expect("a header") };
        Self { route, header, burst_id: 0 }
    }

    pub fn attach(rig: &mut Rig, number: u16) -> Self {
        let mut station = Self::connect(rig, number);
        // As Novell's client asks.
        let terms = station.raw(rig, &unhex("65 37007e2d 000005d8 4006 0000ffff 0000ffff")).1;
        station.burst_id = BurstTerms::parse(&terms).map_or(0, |terms| terms.server_id);
        station
    }

    /// The next request, from its function code on.
    pub fn request(&mut self, body: &[u8]) -> Vec<u8> {
        self.header.sequence = self.header.sequence.wrapping_add(1);
        [&self.header.to_bytes(), body].concat()
    }

    /// Returns the completion code and the results.
    pub fn raw(&mut self, rig: &mut Rig, body: &[u8]) -> (u8, Vec<u8>) {
        let request = self.request(body);
        let reply = rig.send(&self.route, &request).remove(0);
        (reply[REPLY_LEN - 2], reply[REPLY_LEN..].into())
    }

    pub fn body<C: Named<Code = Code>>(call: &C) -> Vec<u8> {
        let mut body = Vec::new();
        C::CODE.write(&call.to_bytes(), &mut body);
        body
    }

    /// Opens a file in the root with NCP 76, and returns the six bytes of its handle.
    pub fn open(&mut self, rig: &mut Rig, name: &str, mode: u8) -> Result<[u8; 6], u8> {
        let call = crate::wire::ncp::file::OpenFile {
            directory: 0,
            search: 6,
            mode,
            path: (&format!("SYS:{name}")).into(),
        };
        match self.raw(rig, &Self::body(&call)) {
            (0, reply) => Ok(Field::parse(&reply).expect("a handle")),
            (code, _) => Err(code),
        }
    }

    pub fn burst(&self, number: u16) -> BurstHeader {
        BurstHeader::new(BURST_CLIENT_ID, self.burst_id, number, number)
    }
}

pub struct SmbStation {
    pub route: Route,
    pub header: smb::Header,
    pub challenge: [u8; 8],
}

impl SmbStation {
    /// As Microsoft's full redirector sends it, after the header.
    pub fn negotiation(server: &str) -> Vec<u8> {
        let dialects = "\x02PC NETWORK PROGRAM 1.0\0\x02MICROSOFT NETWORKS 3.0\0\x02DOS LM1.2X002\0\x02DOS LANMAN2.1\0\x02Windows for Workgroups 3.1a\0";
        format!("\0k\0{dialects}DOSBOX1        \0{server:16}").into()
    }

    pub fn negotiate(rig: &mut Rig, number: u16) -> Self {
        let mut station = Self {
            route: route(number, socket::SMB),
            header: smb::Header::request(0),
            challenge: [0; 8],
        };
        let terms = station.raw(rig, 0x72, &Self::negotiation("BENCH")).1;
        station.challenge = Field::parse(&terms.bytes).unwrap_or_default();
        station
    }

    /// As a guest, on volume SYS, with a buffer of 1124 bytes.
    pub fn attach(rig: &mut Rig, number: u16) -> Self {
        let mut station = Self::negotiate(rig, number);
        station.raw(
            rig,
            0x73,
            &[&unhex("0a ff00 0000 6404 0100 0000 00000000 0000 00000000 0600")[..], b"GUEST\0"]
                .concat(),
        );
        station.raw(
            rig,
            0x75,
            &[&unhex("04 ff00 0000 0000 0100 1000 00")[..], b"\\\\BENCH\\SYS\0A:\0"].concat(),
        );
        station
    }

    /// With a connection to SYS in the same chain, as the full redirector does.
    #[cfg(test)]
    pub fn log_in(rig: &mut Rig, name: &str, password: &[u8]) -> (Self, crate::wire::smb::Status) {
        use crate::dos::lanman;
        let mut station = Self::negotiate(rig, 1);
        let response = lanman::response(&lanman::hash(password).unwrap(), station.challenge);
        let bytes = [&response, name.as_bytes(), b"\0"].concat();
        let words =
            format!("7500 {:02x}00 6404 0100 0000 88776655 1800 00000000", 55 + bytes.len());
        let setup = smb::Block { words: unhex(&words), bytes };
        let connect = smb::Block {
            words: unhex("ff00 0000 0000 0100"),
            bytes: b"\0\\\\BENCH\\SYS\0A:\0".into(),
        };
        let status = station.raw(rig, 0x73, &[setup.to_bytes(), connect.to_bytes()].concat()).0;
        (station, status)
    }

    /// The next request, from its word count on.
    pub fn request(&mut self, command: u8, is_sequenced: bool, body: &[u8]) -> Vec<u8> {
        if is_sequenced {
            self.header.sequence = next_sequence(self.header.sequence);
        }
        let sequence = if is_sequenced { self.header.sequence } else { 0 };
        [&smb::Header { command, sequence, ..self.header }.to_bytes(), body].concat()
    }

    /// Runs a sequenced command, and returns its status and its first block.
    pub fn raw(
        &mut self,
        rig: &mut Rig,
        command: u8,
        body: &[u8],
    ) -> (crate::wire::smb::Status, smb::Block) {
        let request = self.request(command, true, body);
        let reply = rig.send(&self.route, &request).remove(0);
        let header = smb::Header::parse(&reply).expect("a header");
        self.header = smb::Header {
            connection: header.connection,
            tree: header.tree,
            user: header.user,
            ..self.header
        };
        (header.status(), Field::parse(&reply[smb::HEADER_LEN..]).expect("a block"))
    }

    /// Opens a file with the core command, given DOS's mode byte.
    pub fn open(
        &mut self,
        rig: &mut Rig,
        name: &str,
        mode: u8,
    ) -> Result<u16, crate::wire::smb::Status> {
        let block = smb::Block::new(
            &[mode, 0, 6, 0],
            &crate::wire::smb::header::Text::new(name.as_bytes()),
        );
        let (status, reply) = self.raw(rig, 0x02, &block.to_bytes());
        u16::parse(&reply.words).map_err(|_| status)
    }
}
