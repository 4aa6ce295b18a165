//! An NCP connection.

use super::burst::Bursts;
use super::calls::Calls;
use super::packet_size;
use super::{Entry, Error, File, Opening, Options, Result, Server, Socket};
use crate::dos::{Attributes, DosTime, Time, netware};
use crate::wire::burst::LARGEST_BURST;
use crate::wire::ncp::bindery::{self, USER};
use crate::wire::ncp::entry::modify;
use crate::wire::ncp::file::{self, FileHandle};
use crate::wire::ncp::header::{Code, REPLY_LEN, kind};
use crate::wire::ncp::lock::{ClearRecord, LogRecord, Record, flag};
use crate::wire::ncp::long_names::{self, EntryInfo, open_mode, wanted};
use crate::wire::ncp::long_paths::{OS2, Origin, Path, start};
use crate::wire::ncp::{Completion, login, transport, volume};
use crate::wire::{Answered, Counted, Field, Named, Reader, Rest};
use rand::RngExt;
use std::time::Duration;

/// Hidden and system ones too, and both files and folders.
const EVERYTHING: u16 = 0x8006;
/// What an IPX packet of a plain read or write holds besides the data, as Novell's client counts.
const PLAIN_OVERHEAD: usize = 64;

pub struct NcpClient {
    calls: Calls,
    bursts: Option<Bursts>,
    options: Options,
    packet_size: usize,
    buffer: Vec<u8>,
}

impl NcpClient {
    pub async fn connect(socket: Socket, server: &Server, options: &Options) -> Result<Self> {
        let mut calls = Calls::connect(socket, server, options).await?;
        let packet_size = packet_size::agree(&mut calls).await?;
        let mut client =
            Self { calls, bursts: None, options: options.clone(), packet_size, buffer: Vec::new() };
        if options.burst {
            client.connect_bursts().await?;
        }
        if let Some((name, password)) = &options.login {
            client.log_in(name, password).await?;
        }
        Ok(client)
    }

    async fn connect_bursts(&mut self) -> Result<()> {
        let (client_id, first) =
            (self.calls.socket.net.inner().rng.random(), self.options.first_sequence);
        let limits = transport::BurstLimits { send: LARGEST_BURST, receive: LARGEST_BURST };
        let (packet_size, socket) = (self.packet_size as u32, self.calls.route.local.socket.get());
        match self
            .calls
            .ask(&transport::ConnectBurst { client_id, packet_size, socket, limits })
            .await
        {
            Ok(terms) => {
                self.bursts = Some(Bursts::new(
                    client_id,
                    &terms,
                    self.packet_size,
                    self.options.pace,
                    first,
                ));
            }
            Err(Error::Ncp(Completion::UNKNOWN)) => {
                tracing::warn!("the server declines Packet Burst");
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    async fn log_in(&mut self, name: &str, password: &str) -> Result<()> {
        let user = bindery::ObjectName { kind: USER, name: (&name.to_ascii_uppercase()).into() };
        let challenge = self.call(&login::GetChallenge {}).await?;
        let id = self.call(&bindery::GetObjectId { object: user.clone() }).await?.id;
        let response =
            netware::response(&netware::password_hash(id, password.as_bytes()), challenge);
        self.call(&login::KeyedLogin { response, user }).await.map_err(Error::of_login)
    }

    pub async fn call<C: Answered<Code = Code>>(&mut self, call: &C) -> Result<C::Reply> {
        self.calls.ask(call).await
    }

    pub async fn disconnect(&mut self) -> Result<()> {
        self.calls.exchange(kind::DESTROY, Code(0, None), &[]).await.map(drop)
    }

    fn path(&self, names: &[String]) -> Result<Path> {
        // They are counted in a byte, with the volume.
        if names.len() >= u8::MAX.into() {
            return Err(Error::BadName("the path".into()));
        }
        let names = std::iter::once(&self.options.volume).chain(names);
        let components =
            names.map(|name| self.options.encode(name).map(Counted)).collect::<Result<_>>()?;
        Ok(Path {
            origin: Origin { start: start::NOTHING, ..Origin::blank() },
            components: Counted(components),
        })
    }

    fn entry(&self, info: &EntryInfo) -> Entry {
        let attributes = Attributes::from_bits_truncate(info.attributes as u8);
        Entry {
            name: self.options.code_page.decode(info.name.as_deref().unwrap_or_default()),
            is_folder: attributes.contains(Attributes::FOLDER),
            attributes: attributes - Attributes::FOLDER,
            size: info.size,
            modified: DosTime { date: info.modified.date, time: info.modified.time }.to_time(),
        }
    }

    pub async fn volumes(&mut self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for volume in 0..=u8::MAX {
            match self.call(&volume::GetVolumeName { volume }).await {
                Err(Error::Ncp(Completion::NO_VOLUME)) => break,
                // The number is not in use.
                Ok(name) if name.is_empty() => {}
                name => names.push(self.options.code_page.decode(&name?)),
            }
        }
        Ok(names)
    }

    pub async fn describe(&mut self, path: &[String]) -> Result<Entry> {
        let (path, wanted) = (self.path(path)?, wanted::ALL_BUT_NUMBERS);
        let info = self
            .call(&long_names::GetInfo {
                space: OS2,
                wanted_space: OS2,
                search: EVERYTHING,
                wanted,
                path,
            })
            .await?;
        Ok(self.entry(&info))
    }

    pub async fn list(&mut self, folder: &[String], pattern: &str) -> Result<Vec<Entry>> {
        let mut cursor = self
            .call(&long_names::InitializeSearch {
                space: OS2,
                reserved: 0,
                path: self.path(folder)?,
            })
            .await?;
        let query = long_names::Query {
            space: OS2,
            stream: 0,
            search: EVERYTHING,
            wanted: wanted::ALL_BUT_NUMBERS,
        };
        let (pattern, mut entries) = (Counted(self.options.encode(pattern)?), Vec::new());
        loop {
            let search = long_names::SearchSet {
                query: query.clone(),
                most: u16::MAX,
                cursor,
                pattern: pattern.clone(),
            };
            let found = match self.call(&search).await {
                Err(error) if error.is_not_found() => return Ok(entries),
                found => found?,
            };
            let mut reader = Reader(&found.infos);
            for _ in 0..found.count {
                entries.push(self.entry(&reader.get()?));
            }
            if found.has_more == 0 || found.count == 0 {
                return Ok(entries);
            }
            cursor = found.cursor;
        }
    }

    async fn open_or_create(
        &mut self,
        path: &[String],
        mode: u8,
        attributes: Attributes,
        access: u8,
    ) -> Result<File> {
        let (attributes, access, path) =
            (attributes.bits().into(), access.into(), self.path(path)?);
        let wanted = wanted::ALL_BUT_NUMBERS;
        let call = long_names::OpenOrCreate {
            space: OS2,
            mode,
            search: EVERYTHING,
            wanted,
            attributes,
            access,
            path,
        };
        self.call(&call).await.map(|opened| File { handle: opened.handle, size: opened.info.size })
    }

    pub async fn open(&mut self, path: &[String], how: Opening) -> Result<File> {
        let (action, mode) = match how {
            Opening::Existing(mode) => (open_mode::OPEN, mode),
            Opening::New(mode) => (open_mode::CREATE, mode),
        };
        self.open_or_create(path, action, Attributes::ARCHIVE, mode.bits()).await
    }

    pub async fn make_folder(&mut self, path: &[String]) -> Result<()> {
        self.open_or_create(path, open_mode::CREATE, Attributes::FOLDER, u8::MAX).await.map(drop)
    }

    pub async fn erase(&mut self, path: &[String]) -> Result<()> {
        self.call(&long_names::Delete {
            space: OS2,
            reserved: 0,
            search: 0x06,
            path: self.path(path)?,
        })
        .await
    }

    pub async fn rename(&mut self, from: &[String], to: &[String]) -> Result<()> {
        let (from, to) = (self.path(from)?, self.path(to)?);
        let (from_count, to_count) = (from.components.0.len() as u8, to.components.0.len() as u8);
        let components = Rest(
            from.components.0.iter().chain(&to.components.0).flat_map(Field::to_bytes).collect(),
        );
        let (from, to) = (from.origin, to.origin);
        self.call(&long_names::Move {
            space: OS2,
            flags: 0,
            search: EVERYTHING,
            from,
            from_count,
            to,
            to_count,
            components,
        })
        .await
    }

    pub async fn mark(
        &mut self,
        path: &[String],
        attributes: Attributes,
        modified: Option<Time>,
    ) -> Result<()> {
        let DosTime { date, time } = modified.map(Time::to_dos).unwrap_or_default();
        self.call(&long_names::ModifyInfo {
            space: OS2,
            search: EVERYTHING,
            modify: modify::ATTRIBUTES | modified.map_or(0, |_| modify::DATE | modify::TIME),
            attributes: attributes.bits().into(),
            date,
            time,
            path: self.path(path)?,
            ..Field::blank()
        })
        .await
    }

    pub fn window(&self) -> usize {
        self.bursts.as_ref().map_or(self.packet_size - PLAIN_OVERHEAD, Bursts::window)
    }

    pub async fn read(&mut self, file: File, offset: u32, count: usize) -> Result<&[u8]> {
        if let Some(bursts) = &mut self.bursts {
            return bursts
                .read(&mut self.calls, file, offset, count as u32, &mut self.buffer)
                .await;
        }
        let call = transport::ReadFile {
            reserved: 0,
            handle: FileHandle::new(file.handle),
            offset,
            count: count as u16,
        };
        let packet =
            self.calls.exchange(kind::REQUEST, transport::ReadFile::CODE, &call.to_bytes()).await?;
        let at = REPLY_LEN + transport::read_prefix_len(offset);
        let got = u16::from_be_bytes(Field::parse(&packet.payload()[REPLY_LEN..])?);
        let len = count.min(got.into());
        if at + len > packet.payload_range.len() {
            return Err(Error::Malformed);
        }
        self.buffer.resize(len, 0);
        packet.copy_payload(at, &mut self.buffer);
        self.calls.socket.recycle(packet);
        Ok(&self.buffer)
    }

    pub async fn write(&mut self, file: File, offset: u32, data: &[u8]) -> Result<()> {
        if let Some(bursts) = &mut self.bursts {
            return bursts.write(&mut self.calls, file, offset, data).await;
        }
        self.buffer.clear();
        let (handle, count) = (FileHandle::new(file.handle), data.len() as u16);
        transport::WriteFile { reserved: 0, handle, offset, count }.put(&mut self.buffer);
        self.buffer.extend(data);
        let packet =
            self.calls.exchange(kind::REQUEST, transport::WriteFile::CODE, &self.buffer).await?;
        self.calls.socket.recycle(packet);
        Ok(())
    }

    pub async fn commit(&mut self, file: File) -> Result<()> {
        self.call(&file::CommitFile { reserved: 0, handle: FileHandle::new(file.handle) }).await
    }

    pub async fn close(&mut self, file: File, modified: Option<Time>) -> Result<()> {
        let handle = FileHandle::new(file.handle);
        if let Some(DosTime { date, time }) = modified.map(Time::to_dos) {
            self.call(&file::SetFileTime { reserved: 0, handle, time, date }).await?;
        }
        self.call(&file::CloseFile { reserved: 0, handle }).await
    }
}

/// Record locks.
impl NcpClient {
    pub async fn lock(
        &mut self,
        file: File,
        offset: u32,
        len: u32,
        timeout: Duration,
    ) -> Result<()> {
        let record = Record { handle: FileHandle::new(file.handle), offset, len };
        self.call(&LogRecord {
            flags: flag::LOCK,
            record,
            timeout: Some((timeout.as_millis() / 55) as u16),
        })
        .await
    }

    pub async fn unlock(&mut self, file: File, offset: u32, len: u32) -> Result<()> {
        self.call(&ClearRecord {
            reserved: 0,
            what: Record { handle: FileHandle::new(file.handle), offset, len },
        })
        .await
    }
}
