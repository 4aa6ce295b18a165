//! NCP's requests and replies, one at a time, each sent again until it is answered.

use super::retry::Timer;
use super::{Error, Options, Result, Server, Socket};
use crate::wire::ncp::Completion;
use crate::wire::ncp::header::{BAD_CONNECTION, Code, Header, REPLY_LEN, Status, kind};
use crate::wire::{Field, Named, Packet, Reader, Route};
use bytes::BytesMut;
use rand::RngExt;

/// The requests and replies of one connection.
pub(super) struct Calls {
    pub socket: Socket,
    pub route: Route,
    pub timer: Timer,
    header: Header,
    request: BytesMut,
    /// As agreed with the server.
    pub largest_payload: usize,
}

pub(super) enum Heard {
    Reply(Completion),
    Other,
}

impl Calls {
    pub async fn connect(socket: Socket, server: &Server, options: &Options) -> Result<Self> {
        // A random task number tells our replies from those meant for an earlier life.
        let task = socket.net.inner().rng.random_range(1..=u8::MAX);
        let header = Header {
            sequence: (options.first_sequence as u8).wrapping_sub(1),
            task,
            ..Header::blank()
        }
        .on(0xFF);
        let (route, timer) =
            (socket.adopt(server.route), Timer::new(options.timeout, socket.net.now()));
        let mut calls = Self {
            socket,
            route,
            timer,
            header,
            request: BytesMut::new(),
            largest_payload: route.largest_payload(),
        };
        calls.exchange(kind::CREATE, Code(0, None), &[]).await?;
        Ok(calls)
    }

    fn send(&mut self, kind: u16, code: Code, arguments: &[u8]) {
        self.header.kind = kind;
        self.request.clear();
        self.header.put(&mut self.request);
        code.write(arguments, &mut self.request);
        self.repeat();
    }

    /// Harmless after the reply has come, and then a way to ask whether the server is there.
    pub fn repeat(&self) {
        self.socket.send(&self.route, &[&self.request]);
    }

    pub fn hear(&mut self, packet: &Packet) -> Result<Heard> {
        let mut reader = Reader(packet.payload());
        let (Ok(header), Ok(status)) = (reader.get::<Header>(), reader.get::<Status>()) else {
            return Ok(Heard::Other);
        };
        let is_ours = (header.sequence, header.task) == (self.header.sequence, self.header.task)
            && (self.header.kind == kind::CREATE
                || header.connection() == self.header.connection());
        match header.kind {
            kind::WORKING if is_ours => self.timer.reassure(self.socket.net.now()),
            kind::REPLY if is_ours && status.connection & BAD_CONNECTION != 0 => {
                return Err(Error::Disconnected);
            }
            kind::REPLY if is_ours => {
                self.header = self.header.on(header.connection());
                return Ok(Heard::Reply(Completion(status.completion)));
            }
            _ => {}
        }
        Ok(Heard::Other)
    }

    pub async fn exchange(&mut self, kind: u16, code: Code, arguments: &[u8]) -> Result<Packet> {
        if arguments.len() + REPLY_LEN + 2 > self.largest_payload {
            return Err(Error::BadName("the path".into()));
        }
        self.header.sequence = self.header.sequence.wrapping_add(1);
        self.send(kind, code, arguments);
        self.timer.start(self.socket.net.now());
        loop {
            let Some(packet) = self.timer.receive(&self.socket).await? else {
                self.repeat();
                continue;
            };
            if let Heard::Reply(completion) = self.hear(&packet)? {
                self.timer.finish(self.socket.net.now());
                return if completion == Completion::SUCCESS {
                    Ok(packet)
                } else {
                    Err(Error::Ncp(completion))
                };
            }
            self.socket.recycle(packet);
        }
    }

    pub async fn ask<R: Field, C: Named<Code = Code>>(&mut self, call: &C) -> Result<R> {
        let packet = self.exchange(kind::REQUEST, C::CODE, &call.to_bytes()).await?;
        Ok(R::parse(&packet.payload()[REPLY_LEN..])?)
    }
}
