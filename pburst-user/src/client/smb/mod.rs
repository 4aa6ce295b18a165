//! An SMB connection over Direct IPX.

mod shares;
mod transfer;

use super::retry::{Timer, Window};
use super::{Entry, Error, File, NO_VOLUME, Opening, Options, Result, Server, Socket};
use crate::dos::{Attributes, GUEST, Mode, Time, lanman};
use crate::wire::names::{self, Name};
use crate::wire::smb::chain::{LINK_LEN, alone};
use crate::wire::smb::file::{self, open_function};
use crate::wire::smb::find::{self, flag, level};
use crate::wire::smb::header::{Block, HEADER_LEN, Header, LONG_NAMES, Text, next_sequence};
use crate::wire::smb::lock::{LockingAndX, Range};
use crate::wire::smb::transaction::{
    self, Answer, Part, Payload, Secondary, Sizes, Transact2, Transact2More,
};
use crate::wire::smb::{Status, data, info, is_and_x, session, trans2};
use crate::wire::{Field, Named, Packet, Reader, Rest, Route, Terminated};
use rand::RngExt;
use std::time::Duration;

/// Hidden and system ones too, and folders.
const EVERYTHING: u16 = 0x16;
/// A mask has this many bits.
const PIECES: usize = 32;

pub(super) fn own_name() -> Name {
    names::name("PBURST-CLIENT", names::WORKSTATION)
}

pub struct SmbClient {
    socket: Socket,
    route: Route,
    timer: Timer,
    options: Options,
    /// With the last sequence and multiplex numbers used.
    header: Header,
    buffer_size: usize,
    window: Window,
    buffer: Vec<u8>,
}

fn reply_block(packet: &Packet) -> Result<Block> {
    Ok(Block::parse(&packet.payload()[HEADER_LEN..])?)
}

impl SmbClient {
    pub async fn connect(socket: Socket, server: &Server, options: &Options) -> Result<Self> {
        // A random process number tells our replies from those meant for an earlier life.
        let (process, sequence) = (socket.net.inner().rng.random(), options.first_sequence);
        let mut client = Self {
            route: socket.adopt(server.route),
            timer: Timer::new(options.timeout, socket.net.now()),
            options: options.clone(),
            header: Header { process, sequence, flags2: LONG_NAMES, ..Header::request(0) },
            buffer_size: server.route.largest_payload(),
            window: Window::new(PIECES),
            buffer: Vec::new(),
            socket,
        };
        let challenge = client.negotiate(&server.name).await?;
        let (user, password) = options.login.clone().unwrap_or_default();
        let response = lanman::response(
            &lanman::hash(password.as_bytes()).ok_or(Error::LongPassword)?,
            challenge,
        );
        let user = if user.is_empty() { GUEST } else { &user };
        let caller = session::Caller {
            user: user.into(),
            workgroup: "".into(),
            system: session::NATIVE_NAME.into(),
        };
        let (buffer, password_len) = (client.buffer_size as u16, response.len() as u16);
        let setup = session::SessionSetupAndX {
            buffer,
            most_outstanding: 1,
            password_len,
            ..Field::blank()
        };
        client.command(&setup, &Rest([&response[..], &caller.to_bytes()].concat())).await?;
        let service = if options.volume == NO_VOLUME { "IPC" } else { "A:" };
        let path = format!("\\\\{}\\{}\0{service}", server.name, options.volume);
        let tree =
            client.command(&session::TreeConnectAndX::blank(), &Terminated::from(&path)).await;
        if let Err(Error::Smb(_)) = tree {
            // Or the server would keep the connection until it times out.
            let _ = client.command(&session::LogoffAndX {}, &()).await;
        }
        tree.map(|_| client)
    }

    async fn negotiate(&mut self, server: &str) -> Result<[u8; 8]> {
        let dialect = Text { format: 2, text: session::BEST_DIALECT.into() };
        let mut message =
            self.next(session::Negotiate::CODE, true).with(&Block::new(&(), &dialect));
        message.extend([own_name(), names::name(server, names::SERVER)].as_flattened());
        let reply = reply_block(&self.exchange(&message).await?)?;
        self.buffer_size =
            self.buffer_size.min(session::Terms::parse(&reply.words)?.buffer.max(512).into());
        Ok(Field::parse(&reply.bytes)?)
    }

    /// The header of a new request.
    fn next(&mut self, command: u8, is_sequenced: bool) -> Header {
        self.header.multiplex = self.header.multiplex.wrapping_add(1);
        self.continuing(command, is_sequenced)
    }

    fn continuing(&mut self, command: u8, is_sequenced: bool) -> Header {
        if is_sequenced {
            self.header.sequence = next_sequence(self.header.sequence);
        }
        Header {
            command,
            sequence: if is_sequenced { self.header.sequence } else { 0 },
            ..self.header
        }
    }

    /// The next reply to `request`, or None when it is time to ask again.
    async fn receive(&mut self, request: &Header) -> Result<Option<Packet>> {
        let identity = |header: &Header| (header.process, header.multiplex, header.sequence);
        while let Some(packet) = self.timer.receive(&self.socket).await? {
            let reply = Header::parse(packet.payload())
                .ok()
                .filter(|r| r.is_reply() && identity(r) == identity(request));
            match reply.map(|reply| (reply.status(), reply)) {
                None => {}
                Some((Status::WORKING, _)) => self.timer.reassure(self.socket.net.now()),
                Some((Status::INVALID_SESSION, _)) => return Err(Error::Disconnected),
                Some((Status::SUCCESS, Header { connection, tree, user, .. })) => {
                    self.header = Header { connection, tree, user, ..self.header };
                    return Ok(Some(packet));
                }
                Some((status, _)) => return Err(Error::Smb(status)),
            }
            self.socket.recycle(packet);
        }
        Ok(None)
    }

    async fn exchange(&mut self, message: &[u8]) -> Result<Packet> {
        if message.len() > self.buffer_size {
            return Err(Error::BadName("the path".into()));
        }
        let request = Header::parse(message)?;
        self.timer.start(self.socket.net.now());
        loop {
            self.socket.send(&self.route, &[message]);
            if let Some(reply) = self.receive(&request).await? {
                self.timer.finish(self.socket.net.now());
                return Ok(reply);
            }
        }
    }

    /// Runs a sequenced command. An AndX reply comes without its link.
    pub async fn command<C: Named<Code = u8>>(
        &mut self,
        command: &C,
        bytes: &impl Field,
    ) -> Result<Block> {
        let message = self.next(C::CODE, true).with(&alone(command, bytes));
        let mut reply = reply_block(&self.exchange(&message).await?)?;
        if is_and_x(C::CODE) {
            reply.words.drain(..LINK_LEN.min(reply.words.len()));
        }
        Ok(reply)
    }

    async fn transact(&mut self, function: u16, parameters: &impl Field) -> Result<Payload> {
        let most = Sizes { parameters: 64, data: 16 << 10 };
        let request = transaction::request(b"", &[function], &Payload::new(parameters, &()), most);
        self.run_transaction([Transact2::CODE, Transact2More::CODE], &request).await
    }

    /// `more` is the command that acknowledges a part of the reply.
    async fn run_transaction(
        &mut self,
        [first, more]: [u8; 2],
        request: &Block,
    ) -> Result<Payload> {
        let (mut message, mut reply) = (self.next(first, true).with(request), Payload::default());
        loop {
            let packet = self.exchange(&message).await?;
            let Answer { total, parameters, data, .. } =
                Field::parse(&reply_block(&packet)?.words)?;
            if reply.add(packet.payload(), total, parameters, data)? {
                return Ok(reply);
            } else if parameters.len == 0 && data.len == 0 {
                return Err(Error::Malformed);
            }
            let [parameters, data] = [reply.sizes().parameters, reply.sizes().data]
                .map(|displacement| Part { displacement, ..Part::blank() });
            let mut acknowledgement = Block::new(&Secondary { total, parameters, data }, &());
            if more == Transact2More::CODE {
                // The handle, which names no file.
                acknowledgement.words.extend([0xFF; 2]);
            }
            message = self.continuing(more, true).with(&acknowledgement);
        }
    }

    pub async fn disconnect(&mut self) -> Result<()> {
        self.command(&session::TreeDisconnect {}, &()).await?;
        self.command(&session::LogoffAndX {}, &()).await.map(drop)
    }

    fn path(&self, names: &[String]) -> Result<Vec<u8>> {
        let names =
            names.iter().map(|name| self.options.encode(name)).collect::<Result<Vec<_>>>()?;
        Ok([&b"\\"[..], &names.join(&b'\\')].concat())
    }

    pub async fn describe(&mut self, path: &[String]) -> Result<Entry> {
        let reply = self.command(&info::QueryInformation {}, &Text::new(&self.path(path)?)).await?;
        let info::Summary { attributes, modified, size } = Field::parse(&reply.words)?;
        let name = path.last().unwrap_or(&self.options.volume).clone();
        Ok(Entry {
            name,
            is_folder: is_folder(attributes),
            attributes: marks(attributes),
            size,
            modified: Time::from_local_seconds(modified),
        })
    }

    pub async fn list(&mut self, folder: &[String], pattern: &str) -> Result<Vec<Entry>> {
        let path = Terminated(self.path(&[folder, &[pattern.into()]].concat())?);
        let (most, level, flags) =
            (u16::MAX, level::WITH_EA_SIZE, flag::CLOSE_AT_END | flag::CONTINUE | flag::WITH_KEYS);
        let first = find::FindFirst { search: EVERYTHING, most, flags, level, storage: 0, path };
        let mut reply = match self.transact(trans2::FIND_FIRST, &first).await {
            Err(error) if error.is_not_found() => return Ok(Vec::new()),
            reply => reply?,
        };
        let find::Started { number, mut progress } = Field::parse(&reply.parameters)?;
        let mut entries = Vec::new();
        loop {
            let mut reader = Reader(&reply.data);
            for _ in 0..progress.count {
                let find::StandardEntry { info, name, .. } = reader.get()?;
                let (name, modified) =
                    (self.options.code_page.decode(&name), info.dates.modified.to_time());
                entries.push(Entry {
                    name,
                    is_folder: is_folder(info.attributes),
                    attributes: marks(info.attributes),
                    size: info.size,
                    modified,
                });
            }
            if progress.has_ended != 0 || progress.count == 0 {
                entries.retain(|entry| entry.name != "." && entry.name != "..");
                return Ok(entries);
            }
            reply = self
                .transact(
                    trans2::FIND_NEXT,
                    &find::FindNext { number, most, level, flags, ..Field::blank() },
                )
                .await?;
            progress = Field::parse(&reply.parameters)?;
        }
    }

    pub async fn make_folder(&mut self, path: &[String]) -> Result<()> {
        self.command(&file::MakeFolder {}, &Text::new(&self.path(path)?)).await.map(drop)
    }

    pub async fn erase(&mut self, path: &[String]) -> Result<()> {
        self.command(&file::Delete { search: EVERYTHING }, &Text::new(&self.path(path)?))
            .await
            .map(drop)
    }

    pub async fn rename(&mut self, from: &[String], to: &[String]) -> Result<()> {
        let names = [self.path(from)?, self.path(to)?].map(|path| Text::new(&path).to_bytes());
        self.command(&file::Rename { search: EVERYTHING }, &Rest(names.concat())).await.map(drop)
    }

    pub async fn mark(
        &mut self,
        path: &[String],
        attributes: Attributes,
        modified: Option<Time>,
    ) -> Result<()> {
        let request = info::SetInformation {
            attributes: (attributes - Attributes::SHAREABLE).bits().into(),
            modified: modified.map_or(0, Time::to_local_seconds),
        };
        // Five reserved words follow.
        let mut block = alone(&request, &Text::new(&self.path(path)?));
        block.words.extend([0; 10]);
        let message = self.next(info::SetInformation::CODE, true).with(&block);
        self.exchange(&message).await.map(drop)
    }

    pub async fn open(&mut self, path: &[String], how: Opening) -> Result<File> {
        let (function, mode) = match how {
            Opening::Existing(mode) => (open_function::OPEN, mode),
            Opening::New(mode) => (open_function::CREATE, mode),
        };
        let mode = (0..0x50).find(|&byte| Mode::from_dos(byte) == mode).unwrap_or(0).into();
        let request = file::OpenAndX { mode, search: EVERYTHING, function, ..Field::blank() };
        let reply = self.command(&request, &Terminated(self.path(path)?)).await?;
        let opened = file::OpenReply::parse(&reply.words)?;
        Ok(File { handle: opened.handle.into(), size: opened.summary.size })
    }

    pub async fn commit(&mut self, file: File) -> Result<()> {
        self.command(&data::Flush { handle: file.handle as u16 }, &()).await.map(drop)
    }

    pub async fn close(&mut self, file: File, modified: Option<Time>) -> Result<()> {
        let modified = modified.map_or(0, Time::to_local_seconds);
        self.command(&file::Close { handle: file.handle as u16, modified }, &()).await.map(drop)
    }
}

/// To SMB, the bit of Shareable means "no attributes".
fn marks(attributes: u16) -> Attributes {
    Attributes::from_bits_truncate(attributes as u8) - Attributes::FOLDER - Attributes::SHAREABLE
}

fn is_folder(attributes: u16) -> bool {
    Attributes::from_bits_truncate(attributes as u8).contains(Attributes::FOLDER)
}

/// Record locks.
impl SmbClient {
    pub async fn lock(
        &mut self,
        file: File,
        offset: u32,
        len: u32,
        timeout: Duration,
    ) -> Result<()> {
        let (handle, timeout_ms) = (file.handle as u16, timeout.as_millis() as u32);
        let range = Range { process: self.header.process, offset, len };
        self.command(&LockingAndX { handle, timeout_ms, locks: 1, ..Field::blank() }, &range)
            .await
            .map(drop)
    }

    pub async fn unlock(&mut self, file: File, offset: u32, len: u32) -> Result<()> {
        let range = Range { process: self.header.process, offset, len };
        self.command(
            &LockingAndX { handle: file.handle as u16, unlocks: 1, ..Field::blank() },
            &range,
        )
        .await
        .map(drop)
    }
}
