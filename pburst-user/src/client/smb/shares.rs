//! Asking a server for its shares, as `NET VIEW` does.

use super::SmbClient;
use crate::client::{Error, Result};
use crate::smb::commands::Named;
use crate::smb::transaction::{self, Payload, Sizes, Transact, TransactMore};
use crate::text::until_nul;
use crate::wire::{Field, Reader, Terminated, layout};

const PIPE: &[u8] = b"\\PIPE\\LANMAN";
const LIST_SHARES: u16 = 0;
const DISK: u16 = 0;
const ROOM: u16 = 4096;

layout! { little
    struct Request { function: u16, parameter_format: Terminated, data_format: Terminated, level: u16, room: u16 }
    struct Outcome { status: u16, converter: u16, returned: u16, available: u16 }
    struct Share { name: [u8; 13], pad: u8, kind: u16, remark_at: u32 }
}

impl SmbClient {
    pub async fn volumes(&mut self) -> Result<Vec<String>> {
        let request = Request {
            function: LIST_SHARES,
            parameter_format: "WrLeh".into(),
            data_format: "B13BWz".into(),
            level: 1,
            room: ROOM,
        };
        let most = Sizes { parameters: 8, data: ROOM };
        let request = transaction::request(PIPE, &[], &Payload::new(&request, &()), most);
        let reply = self.run_transaction([Transact::CODE, TransactMore::CODE], &request).await?;
        let Outcome { status, returned, .. } = Field::parse(&reply.parameters)?;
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
