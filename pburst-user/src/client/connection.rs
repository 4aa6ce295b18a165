//! The calls that both protocols have, on whichever the user chose.

use super::{
    Entry, Error, File, NcpClient, Opening, Options, Protocol, Result, Server, SmbClient, Socket,
};
use crate::dos::{Attributes, Time};
use std::time::Duration;

/// A connection to one volume. A path is the names below its root.
pub enum Connection {
    Ncp(NcpClient),
    Smb(SmbClient),
}

impl Connection {
    pub async fn new(socket: Socket, server: &Server, options: &Options) -> Result<Self> {
        Ok(match options.protocol {
            Protocol::Ncp => Self::Ncp(NcpClient::connect(socket, server, options).await?),
            Protocol::Smb => Self::Smb(SmbClient::connect(socket, server, options).await?),
        })
    }

    pub async fn disconnect(&mut self) -> Result<()> {
        let result = match self {
            Self::Ncp(client) => client.disconnect().await,
            Self::Smb(client) => client.disconnect().await,
        };
        // If the first reply was lost, the server has already forgotten us.
        result
            .or_else(|error| if matches!(error, Error::Disconnected) { Ok(()) } else { Err(error) })
    }

    /// How much one read or write should move at present.
    pub fn window(&self) -> usize {
        match self {
            Self::Ncp(client) => client.window(),
            Self::Smb(client) => client.window(),
        }
    }

    pub async fn volumes(&mut self) -> Result<Vec<String>> {
        match self {
            Self::Ncp(client) => client.volumes().await,
            Self::Smb(client) => client.volumes().await,
        }
    }

    pub async fn describe(&mut self, path: &[String]) -> Result<Entry> {
        match self {
            Self::Ncp(client) => client.describe(path).await,
            Self::Smb(client) => client.describe(path).await,
        }
    }

    pub async fn list(&mut self, folder: &[String], pattern: &str) -> Result<Vec<Entry>> {
        match self {
            Self::Ncp(client) => client.list(folder, pattern).await,
            Self::Smb(client) => client.list(folder, pattern).await,
        }
    }

    pub async fn make_folder(&mut self, path: &[String]) -> Result<()> {
        match self {
            Self::Ncp(client) => client.make_folder(path).await,
            Self::Smb(client) => client.make_folder(path).await,
        }
    }

    pub async fn erase(&mut self, path: &[String]) -> Result<()> {
        match self {
            Self::Ncp(client) => client.erase(path).await,
            Self::Smb(client) => client.erase(path).await,
        }
    }

    pub async fn rename(&mut self, from: &[String], to: &[String]) -> Result<()> {
        match self {
            Self::Ncp(client) => client.rename(from, to).await,
            Self::Smb(client) => client.rename(from, to).await,
        }
    }

    /// Sets the attributes of a file or a folder, and perhaps its date.
    pub async fn mark(
        &mut self,
        path: &[String],
        attributes: Attributes,
        modified: Option<Time>,
    ) -> Result<()> {
        match self {
            Self::Ncp(client) => client.mark(path, attributes, modified).await,
            Self::Smb(client) => client.mark(path, attributes, modified).await,
        }
    }

    pub async fn open(&mut self, path: &[String], how: Opening) -> Result<File> {
        match self {
            Self::Ncp(client) => client.open(path, how).await,
            Self::Smb(client) => client.open(path, how).await,
        }
    }

    /// Reads at most [`Self::window`] bytes. Fewer than asked for means the end of the file.
    pub async fn read(&mut self, file: File, offset: u32, count: usize) -> Result<&[u8]> {
        match self {
            Self::Ncp(client) => client.read(file, offset, count).await,
            Self::Smb(client) => client.read(file, offset, count).await,
        }
    }

    /// Writes at most [`Self::window`] bytes.
    pub async fn write(&mut self, file: File, offset: u32, data: &[u8]) -> Result<()> {
        match self {
            Self::Ncp(client) => client.write(file, offset, data).await,
            Self::Smb(client) => client.write(file, offset, data).await,
        }
    }

    pub async fn commit(&mut self, file: File) -> Result<()> {
        match self {
            Self::Ncp(client) => client.commit(file).await,
            Self::Smb(client) => client.commit(file).await,
        }
    }

    pub async fn close(&mut self, file: File, modified: Option<Time>) -> Result<()> {
        match self {
            Self::Ncp(client) => client.close(file, modified).await,
            Self::Smb(client) => client.close(file, modified).await,
        }
    }

    pub async fn lock(
        &mut self,
        file: File,
        offset: u32,
        len: u32,
        timeout: Duration,
    ) -> Result<()> {
        match self {
            Self::Ncp(client) => client.lock(file, offset, len, timeout).await,
            Self::Smb(client) => client.lock(file, offset, len, timeout).await,
        }
    }

    pub async fn unlock(&mut self, file: File, offset: u32, len: u32) -> Result<()> {
        match self {
            Self::Ncp(client) => client.unlock(file, offset, len).await,
            Self::Smb(client) => client.unlock(file, offset, len).await,
        }
    }
}
