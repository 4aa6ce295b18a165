//! Asking a server for its shares, as `NET VIEW` does.

use super::SmbClient;
use crate::client::{Error, Result};
use crate::text::until_nul;
use crate::wire::smb::remote_admin::{
    DISK, Formats, LIST_SHARES, LevelRequest, Listed, PIPE, Share, Wanted,
};
use crate::wire::smb::transaction::{self, Payload, Sizes, Transact, TransactMore};
use crate::wire::{Field, Named, Reader};

const ROOM: u16 = 4096;

impl SmbClient {
    pub async fn volumes(&mut self) -> Result<Vec<String>> {
        let formats = Formats { parameters: "WrLeh".into(), data: "B13BWz".into() };
        let request = LevelRequest {
            function: LIST_SHARES,
            formats,
            wanted: Wanted { level: 1, room: ROOM },
        };
        let most = Sizes { parameters: 8, data: ROOM };
        let request = transaction::request(PIPE, &[], &Payload::new(&request, &()), most);
        let reply = self.run_transaction([Transact::CODE, TransactMore::CODE], &request).await?;
        let Listed { status, returned, .. } = Field::parse(&reply.parameters)?;
        if status != 0 {
            return Err(Error::Shares(status));
        }
        let (mut reader, mut names) = (Reader(&reply.data), Vec::new());
        for _ in 0..returned {
            let Share { name, kind, .. } = reader.get()?;
            if kind == DISK {
                names.push(self.options.code_page.decode(until_nul(&name)));
            }
        }
        Ok(names)
    }
}
