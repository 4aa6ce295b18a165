//! Copying files and trees. A copy gets its final name only when it is whole.

use super::{Connection, Entry, Error, File, Net, Opening, Options, Server};
use crate::store::{Mode, Time};
use crate::wire::text::printable;
use anyhow::{Context, Result, bail, ensure};
use futures_util::future::join_all;
use std::cell::Cell;
use std::fs;
use std::io::{Seek, Write};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

/// A connection has one burst in flight, and the wire idles while it turns round. A large file is
/// therefore moved over several.
pub const DEFAULT_LANES: usize = 8;
/// Another connection pays for itself with this much to move.
const BYTES_FOR_A_LANE: u32 = 1 << 20;

/// Hears how a copy is getting on.
pub trait Progress {
    fn begin(&self, name: &str, size: u32);
    fn advance(&self, bytes: usize);
}

pub struct Copier<'a> {
    net: Net,
    server: Server,
    options: Options,
    progress: &'a dyn Progress,
    lanes: Vec<Connection>,
    most_lanes: usize,
    pub files: u64,
    pub bytes: u64,
    /// Spent on moving data, not on waiting for disks to make it safe.
    pub moving_time: Duration,
}

enum Local<'a> {
    Source(&'a fs::File),
    Sink(&'a fs::File),
    /// A pipe or a terminal, which must be written in order.
    Stream(&'a fs::File),
}

fn shown(path: &[String]) -> String {
    printable(&path.join("/"))
}

impl<'a> Copier<'a> {
    pub async fn new(
        net: &Net,
        server: Server,
        options: &Options,
        most_lanes: usize,
        progress: &'a dyn Progress,
    ) -> Result<Self> {
        let lanes = vec![Connection::new(net.socket(), &server, options).await?];
        let (net, options) = (net.clone(), options.clone());
        Ok(Self {
            net,
            server,
            options,
            progress,
            lanes,
            most_lanes,
            files: 0,
            bytes: 0,
            moving_time: Duration::ZERO,
        })
    }

    pub fn connection(&mut self) -> &mut Connection {
        &mut self.lanes[0]
    }

    pub async fn disconnect(&mut self) {
        join_all(self.lanes.iter_mut().map(Connection::disconnect)).await;
    }

    /// As `cp` does, copies into `local` if that is a folder.
    pub async fn get(&mut self, remote: &[String], local: &Path, recursive: bool) -> Result<()> {
        let entry = self.connection().describe(remote).await.with_context(|| shown(remote))?;
        ensure!(
            recursive || !entry.is_folder,
            "{}: it is a folder: add -r to copy the tree",
            entry.name
        );
        let wants_folder = local.as_os_str().as_encoded_bytes().ends_with(b"/") && !entry.is_folder;
        let is_inside = !remote.is_empty() && (local.is_dir() || wants_folder);
        let local = if is_inside { inside(local, &entry)? } else { local.into() };
        let mut pending = vec![(remote.to_vec(), local, entry)];
        while let Some((remote, local, entry)) = pending.pop() {
            if !entry.is_folder {
                self.get_file(&remote, &local, &entry).await.with_context(|| shown(&remote))?;
                continue;
            }
            if !local.is_dir() {
                fs::create_dir(&local)
                    .with_context(|| format!("cannot make {}", local.display()))?;
            }
            for child in self
                .connection()
                .list(&remote, "*")
                .await
                .with_context(|| shown(&remote))?
                .into_iter()
                .rev()
            {
                pending.push((
                    [&remote[..], std::slice::from_ref(&child.name)].concat(),
                    inside(&local, &child)?,
                    child,
                ));
            }
        }
        Ok(())
    }

    async fn get_file(&mut self, remote: &[String], local: &Path, entry: &Entry) -> Result<()> {
        let cannot_write = || format!("cannot write {}", local.display());
        let local = &fs::canonicalize(local).unwrap_or_else(|_| local.into());
        let old = fs::metadata(local).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            // A device or a pipe must not be replaced by a file.
            let mut device =
                fs::OpenOptions::new().write(true).open(local).with_context(cannot_write)?;
            let sink = if device.stream_position().is_ok() {
                Local::Sink(&device)
            } else {
                Local::Stream(&device)
            };
            return self.download(remote, &sink).await;
        }
        let folder = local.parent().filter(|folder| *folder != "").unwrap_or(".".as_ref());
        let permissions = old.map_or(fs::Permissions::from_mode(0o666), |old| old.permissions());
        let draft = tempfile::Builder::new()
            .prefix(".pburst-part-")
            .permissions(permissions)
            .tempfile_in(folder);
        let draft =
            draft.map_err(|error| std::io::Error::from(error.kind())).with_context(cannot_write)?;
        self.download(remote, &Local::Sink(draft.as_file())).await?;
        if let Some(Time(seconds)) = entry.modified {
            draft
                .as_file()
                .set_modified(UNIX_EPOCH + Duration::from_secs(seconds.unsigned_abs()))?;
        }
        draft.as_file().sync_data().with_context(cannot_write)?;
        draft.persist(local).map(drop).with_context(cannot_write)
    }

    async fn download(&mut self, remote: &[String], sink: &Local<'_>) -> Result<()> {
        // Denying writers is what makes the copy one consistent file.
        let mode = Mode::READ | Mode::DENY_WRITE;
        let file = self.connection().open(remote, Opening::Existing(mode)).await?;
        self.progress.begin(&shown(remote), file.size);
        let moved = self.transfer(remote, mode, file, sink).await;
        if is_worth_tidying(&moved) {
            self.connection().close(file, None).await?;
        }
        moved
    }

    /// As `cp` does, copies into `remote` if that is a folder.
    pub async fn put(&mut self, local: &Path, remote: &[String], recursive: bool) -> Result<()> {
        let mut remote = remote.to_vec();
        let is_folder = fs::metadata(local)
            .with_context(|| format!("cannot read {}", local.display()))?
            .is_dir();
        ensure!(
            recursive || !is_folder,
            "{}: it is a folder: add -r to copy the tree",
            local.display()
        );
        if self.existing(&remote).await?.is_some_and(|entry| entry.is_folder)
            && local.file_name().is_some()
        {
            remote.push(name_of(local)?);
        }
        // Each with the folders above it, so that a link back to one of them is noticed.
        let mut pending = vec![(local.to_owned(), remote, Vec::new())];
        while let Some((local, remote, mut above)) = pending.pop() {
            let context = || local.display().to_string();
            let metadata = fs::metadata(&local).with_context(context)?;
            if !metadata.is_dir() {
                ensure!(metadata.is_file(), "{}: it is not a regular file", local.display());
                self.put_file(&local, &remote).await.with_context(context)?;
                continue;
            }
            ensure!(
                !above.contains(&(metadata.dev(), metadata.ino())),
                "{}: the link makes a loop",
                local.display()
            );
            above.push((metadata.dev(), metadata.ino()));
            if !self.existing(&remote).await?.is_some_and(|entry| entry.is_folder) {
                self.connection().make_folder(&remote).await.with_context(|| shown(&remote))?;
            }
            let mut seen = std::collections::HashSet::new();
            for child in fs::read_dir(&local).with_context(context)? {
                let child = child?.path();
                let name = name_of(&child)?;
                // The second would replace the first.
                ensure!(
                    seen.insert(name.to_uppercase()),
                    "{}: another name there differs only in case",
                    child.display()
                );
                pending.push((child, [&remote[..], &[name]].concat(), above.clone()));
            }
        }
        Ok(())
    }

    async fn existing(&mut self, remote: &[String]) -> Result<Option<Entry>> {
        match self.connection().describe(remote).await {
            Err(error) if error.is_not_found() => Ok(None),
            found => found.map(Some).with_context(|| shown(remote)),
        }
    }

    async fn put_file(&mut self, local: &Path, remote: &[String]) -> Result<()> {
        let source = fs::File::open(local)?;
        let metadata = source.metadata()?;
        let Ok(size) = u32::try_from(metadata.len()) else {
            bail!("it has 4 GiB or more, which IPX file servers cannot hold")
        };
        let Some((name, folder)) = remote.split_last() else {
            bail!("the volume's root is not a file")
        };
        ensure!(
            crate::store::names::is_legal_long(name, self.options.code_page),
            "DOS and Windows cannot have the name {name:?}"
        );
        let draft = [folder, &[format!("PB{:06X}.TMP", rand::random::<u32>() >> 8)]].concat();
        let file = self.connection().open(&draft, Opening::New(Mode::READ_WRITE)).await?;
        self.progress.begin(&shown(remote), size);

        let mut moved = self
            .transfer(&draft, Mode::READ_WRITE, File { size, ..file }, &Local::Source(&source))
            .await;
        if moved.is_ok() {
            moved = self.connection().commit(file).await.map_err(Into::into);
        }
        if !is_worth_tidying(&moved) {
            return moved;
        }
        let closed = self.connection().close(file, Some(Time(metadata.mtime()))).await;
        let mut replaced = moved.and(closed.map_err(Into::into));
        if replaced.is_ok() {
            replaced = self
                .connection()
                .erase(remote)
                .await
                .or_else(|e| if e.is_not_found() { Ok(()) } else { Err(e.into()) });
        }
        if replaced.is_err() {
            let _ = self.connection().erase(&draft).await;
            return replaced;
        }
        let renamed = self.connection().rename(&draft, remote).await;
        renamed.with_context(|| format!("the copy is whole, but is still named {}", shown(&draft)))
    }

    /// Moves all of `file`, which the first lane has open.
    async fn transfer(
        &mut self,
        remote: &[String],
        mode: Mode,
        file: File,
        local: &Local<'_>,
    ) -> Result<()> {
        let wanted = if matches!(local, Local::Stream(_)) {
            1
        } else {
            (file.size / BYTES_FOR_A_LANE) as usize
        };
        let mut files = vec![file];
        // The others are only for speed, so the copy goes on without any that cannot be had.
        while files.len() < wanted.min(self.most_lanes) {
            if self.lanes.len() == files.len() {
                let Ok(lane) =
                    Connection::new(self.net.socket(), &self.server, &self.options).await
                else {
                    break;
                };
                self.lanes.push(lane);
            }
            let Ok(again) = self.lanes[files.len()].open(remote, Opening::Existing(mode)).await
            else {
                break;
            };
            files.push(again);
        }
        let job = Job {
            net: &self.net,
            local,
            progress: self.progress,
            next: Cell::new(0),
            size: file.size,
        };
        let started = self.net.now();
        let lanes = self.lanes.iter_mut().zip(&files).map(|(lane, &file)| job.run(lane, file));
        let moved = join_all(lanes).await.into_iter().collect::<Result<()>>();
        self.moving_time += self.net.now() - started;
        if is_worth_tidying(&moved) {
            for (lane, &file) in self.lanes.iter_mut().zip(&files).skip(1) {
                lane.close(file, None).await?;
            }
        }
        moved.inspect(|()| {
            (self.files, self.bytes) = (self.files + 1, self.bytes + u64::from(file.size));
        })
    }
}

/// One file's bytes, which the lanes claim in turn.
struct Job<'a> {
    net: &'a Net,
    local: &'a Local<'a>,
    progress: &'a dyn Progress,
    next: Cell<u32>,
    size: u32,
}

impl Job<'_> {
    async fn run(&self, lane: &mut Connection, file: File) -> Result<()> {
        let mut buffer = Vec::new();
        while self.next.get() < self.size {
            let count = lane.window().min((self.size - self.next.get()) as usize);
            let offset = self.next.replace(self.next.get() + count as u32);
            // A failure leaves nothing for the other lanes.
            self.step(lane, file, offset, count, &mut buffer)
                .await
                .inspect_err(|_| self.next.set(self.size))?;
            self.progress.advance(count);
        }
        Ok(())
    }

    async fn step(
        &self,
        lane: &mut Connection,
        file: File,
        offset: u32,
        count: usize,
        buffer: &mut Vec<u8>,
    ) -> Result<()> {
        ensure!(!self.net.inner().is_interrupted, Error::Interrupted);
        if let Local::Source(source) = self.local {
            buffer.resize(count, 0);
            source
                .read_exact_at(buffer, offset.into())
                .context("it has shrunk, or cannot be read")?;
            return Ok(lane.write(file, offset, buffer).await?);
        }
        let data = lane.read(file, offset, count).await?;
        ensure!(data.len() == count, "it has shrunk on the server");
        match *self.local {
            Local::Stream(mut stream) => stream.write_all(data),
            Local::Sink(sink) | Local::Source(sink) => sink.write_all_at(data, offset.into()),
        }
        .context("cannot write the local copy")
    }
}

/// Whether the server is still there to be asked.
pub fn is_worth_tidying<T>(result: &Result<T>) -> bool {
    !matches!(
        result.as_ref().err().and_then(|error| error.downcast_ref()),
        Some(Error::Silence | Error::Disconnected)
    )
}

/// A server must not be able to name a place outside the folder.
fn inside(folder: &Path, entry: &Entry) -> Result<PathBuf> {
    let is_plain = !entry.name.contains(['/', '\0']) && !matches!(&*entry.name, "" | "." | "..");
    ensure!(is_plain, "the server lists an impossible name, {:?}", entry.name);
    Ok(folder.join(&entry.name))
}

fn name_of(path: &Path) -> Result<String> {
    let name = path.file_name().and_then(|name| name.to_str()).filter(|name| !name.contains('\\'));
    name.map(Into::into)
        .with_context(|| format!("{}: DOS and Windows cannot have that name", path.display()))
}
